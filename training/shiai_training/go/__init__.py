from . import distil, rank, selfplay

RECIPES = {"main": distil.train, "rate": rank.train, "selfplay": selfplay.train}
