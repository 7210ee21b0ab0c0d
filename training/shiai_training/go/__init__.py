from .distil import train

RECIPES = {"main": train}
