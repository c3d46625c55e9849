"""What the command line may use of `learn` beyond its public names. It is no promise to users."""

from graphlap.learn._bootstrap_run import LEVEL, Resampling
from graphlap.learn._empty import empty_graph_notes
from graphlap.learn._lattice import spelled
from graphlap.learn._layout import Layout
from graphlap.learn._mcp import CONCAVITY
from graphlap.learn._penalties import PENALTIES, penalty_named
from graphlap.learn._penalty import Penalty
from graphlap.learn._recipe import MISSING, AnyFitted, Recipe
from graphlap.learn._route import SPARSE_FROM
from graphlap.learn._search import CRITERIA, EBIC_GAMMA, FOLDS, GRID_SIZE, Search
from graphlap.learn._settings import Solver, warn_unused
from graphlap.learn._statistics import STATISTICS
from graphlap.learn._student import TAILS
from graphlap.learn._transform import TRANSFORMS
