"""A naive evaluator that follows the definition of the language. It is slow, and short enough to trust."""

from .evaluator import TooCostly, evaluate
from .rules import Rules

__all__ = ["Rules", "TooCostly", "evaluate"]
