"""What the command line may use of `learn` beyond its public names. It is no promise to users."""

from graphlap.learn._bootstrap.result import TRUSTED
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._data.restore import Restorer, require_undoable
from graphlap.learn._data.statement import Statement
from graphlap.learn._fit import Fit, fit, fit_difference, fit_joint, state
from graphlap.learn._options.conflicts import require_compatible
from graphlap.learn._options.options import PERMUTATIONS, Options
from graphlap.learn._options.signatures import DataOptions, SearchOptions, descriptions
from graphlap.learn._options.values import STATISTICS
from graphlap.learn._pairs.route import SPARSE_FROM
from graphlap.learn._watcher import Watcher
