"""The packaged rules that `include "std/..."` reads."""
