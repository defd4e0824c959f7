"""Files, dataframes, databases, clusters and the command line.

`read` and `write` handle files. The modules `pandas`, `polars`, `duckdb`, `sql`, `spark` and `dask` are imported on
their own, and spaCy imports `spacy`.
"""

from .problems import DataWarning
from .reading import read
from .writing import write

__all__ = ["DataWarning", "read", "write"]
