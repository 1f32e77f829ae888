from .analysis import Analysis as Analysis
from .analysis import analyse as analyse
