from . import rank

RECIPES = {"rank": rank.train}
