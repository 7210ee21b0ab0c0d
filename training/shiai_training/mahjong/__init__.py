from . import afterstate, rank, reader, residual

RECIPES = {
    "rank": rank.train,
    "reader": reader.train,
    "residual": residual.train,
    "afterstate": afterstate.train,
}
