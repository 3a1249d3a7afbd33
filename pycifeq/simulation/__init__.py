"""Simulated competing risks data, studies of the tests' rejection rates, and power planning."""

from pycifeq.results.power import Power
from pycifeq.simulation.paper_models import model_1, model_2, model_3
from pycifeq.simulation.planning import power
from pycifeq.simulation.scenario import Arm, Hazards, Scenario
from pycifeq.simulation.study import run_study

__all__ = ["Arm", "Hazards", "Power", "Scenario", "model_1", "model_2", "model_3", "power", "run_study"]
