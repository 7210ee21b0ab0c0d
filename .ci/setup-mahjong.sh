# A second scorer, and the engine behind RiichiLab as a referee.
pip install --quiet mahjong==2.1.0 riichienv==0.4.11
