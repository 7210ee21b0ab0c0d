from . import qnet

RECIPES = {"qnet": qnet.train}
