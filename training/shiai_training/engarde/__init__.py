from . import best, dqn, replies

RECIPES = {"best": best.train, "replies": replies.train} | dict.fromkeys(dqn.WIDTHS, dqn.train)
