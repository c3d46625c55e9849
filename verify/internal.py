"""What other layers may use of `verify` beyond its public names. It is no promise to users."""

from graphlap.verify._bench.records import Timing
from graphlap.verify._exact import require_provable
