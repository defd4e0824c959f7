"""The quick engines, each with what builds its tables. They hand over to the DFAs when out of budget."""
