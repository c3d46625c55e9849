"""What other layers may use of `signals` beyond its public names. It is no promise to users."""

from graphlap.signals._table import Signals, per_vertex
