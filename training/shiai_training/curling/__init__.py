from . import best, qnet, study

RECIPES = {"best": best.train, "qnet": qnet.train, "study": study.train}
