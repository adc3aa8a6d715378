"""The problem: its schema, its units, and the readers of its files."""

from trussopt.problem.catalogue import catalogue_names
from trussopt.problem.editor_schema import json_schema
from trussopt.problem.problem import Problem, load

__all__ = ["Problem", "catalogue_names", "json_schema", "load"]
