"""A typed grammar of queries over the tables of awkward.py, each of which has one right answer.

- Where order matters it is total, or leaves only equal rows tied.
- Fractions stay exact. What may not be, such as a variance, is only ever a column of the result.
- It stays off the differences of dialect in docs/sql.md: no unguarded division by zero, no fraction cast to a whole
  number, and no part but `epoch` of a difference of times.
"""

from .choices import Choices, simpler
from .queries import Queries

__all__ = ["Choices", "Queries", "simpler"]
