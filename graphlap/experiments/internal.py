"""What other layers may use of `experiments` beyond its public names. It is no promise to users."""

from graphlap.experiments._animals import ANIMALS_SOURCE, animals_statistic
