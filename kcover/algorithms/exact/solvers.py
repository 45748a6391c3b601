"""The two solver libraries, as tasks for worker.py. Both reason in whole numbers, on one thread.

Each calls `progress(chosen, bound)` with a solution's variables or None, and a lower bound on the objective.
Each returns whether it finished. `work` is counted, never timed: a unit takes about a second.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

Progress = Callable[[list[int] | None, float], None]

CONFLICTS, PROPAGATIONS = 50_000, 25_000_000  # of RC2's SAT solver, in a unit of work
CALL_CONFLICTS, MINIMISING_CONFLICTS = 5_000, 1_000  # for one call of it; and to drop a member of a core
SMALL_CORE = 8  # members
REPORT_WORK = 0.05  # between two reports of RC2's bound
CP_SAT_WORK = 0.7  # CP-SAT's deterministic time, in a unit of work
LAZY_LP = 30_000  # entries, above which it is faster to add rows to the LP only as they are violated
WITH_LP = {"linearization_level": 2, "root_lp_iterations": 100_000}
WITH_CORES = {"linearization_level": 0, "optimize_with_core": True}


class Linear(NamedTuple):
    """A weighted sum of variables, and its range."""

    variables: list[int]
    coefficients: list[int]
    least: int
    most: int
    constant: float = 0.0  # it stands for `constant` + the sum / `scale`
    scale: float = 1.0


class SolverInput(NamedTuple):
    """Variables 0..size-1 are 0 or 1. Each clause needs one of its variables, and the objective is least."""

    size: int
    clauses: list[list[int]]
    constraints: list[Linear]
    objective: Linear


def cp_sat(model: SolverInput, parameters: dict[str, Any], work: float, progress: Progress) -> bool:
    """It skips the modelling layer, `cp_model`, whose imports take half a second."""
    from ortools.sat.python import cp_model_helper as sat

    program, settings, solver = sat.CpModelProto(), sat.SatParameters(), sat.SolveWrapper()
    for _ in range(model.size):
        program.variables.add().domain.extend([0, 1])
    for clause in model.clauses:
        program.constraints.add().bool_or.literals.extend(clause)
    targets = [program.objective, *(program.constraints.add().linear for _ in model.constraints)]
    for target, linear in zip(targets, [model.objective, *model.constraints], strict=True):
        target.vars.extend(linear.variables)
        target.coeffs.extend(linear.coefficients)
        target.domain.extend([linear.least, linear.most])

    class Solutions(sat.SolutionCallback):
        def OnSolutionCallback(self) -> None:
            progress([variable for variable in range(model.size) if self.SolutionBooleanValue(variable)], 0)

    fixed = {"num_workers": 1, "absolute_gap_limit": 0, "catch_sigint_signal": False}
    fixed["add_lp_constraints_lazily"] = sum(map(len, model.clauses)) > LAZY_LP
    # Its presolve calls some feasible programs infeasible, where coefficients differ widely.
    fixed["cp_model_presolve"] = all(max(target.coeffs, default=0) <= 1 for target in targets)
    for name, value in (parameters | fixed | {"max_deterministic_time": CP_SAT_WORK * work}).items():
        setattr(settings, name, value)
    solutions = Solutions()  # the solver holds no reference to it
    solver.set_parameters(settings)
    solver.add_solution_callback(solutions)
    # The objective is whole, but its bound comes as a float, whose error must not be rounded up.
    solver.add_best_bound_callback(lambda bound: progress(None, round(bound, 0)))
    response = solver.solve(program)
    if response.status == sat.MODEL_INVALID:
        raise ValueError(response.solution_info)
    progress(None, math.inf if response.status == sat.INFEASIBLE else round(response.best_objective_bound, 0))
    return response.status in (sat.OPTIMAL, sat.INFEASIBLE)


class _Stop(Exception):
    pass


def rc2(model: SolverInput, work: float, progress: Progress) -> bool:
    """Core-guided MaxSAT (Ignatiev, Morgado and Marques-Silva, 2019), for a model with no constraints."""
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    class Limited(RC2):
        minimising, conflicts, report_at = False, 0, 0.0

        def minimize_core(self) -> None:
            """A small core that was found with no conflict is nearly always minimal already."""
            if self.oracle.accum_stats()["conflicts"] > self.conflicts or len(self.core) > SMALL_CORE:
                self.minimising = True
                super().minimize_core()
                self.minimising, self.conflicts = False, self.oracle.accum_stats()["conflicts"]

        def _call_oracle(self, *arguments: Any, **keywords: Any) -> bool | None:
            """RC2 would take a call that ran out of conflicts for a proof, so such a call is repeated."""
            while True:
                counts = self.oracle.accum_stats()
                done = counts["conflicts"] / CONFLICTS + counts["propagations"] / PROPAGATIONS
                if done >= work or self.cost > model.objective.most:
                    raise _Stop
                if done >= self.report_at:
                    self.report_at = done + REPORT_WORK
                    progress(None, self.cost)
                self.oracle.conf_budget(MINIMISING_CONFLICTS if self.minimising else CALL_CONFLICTS)
                satisfiable = super()._call_oracle(*arguments, **keywords)
                if satisfiable is not None or self.minimising:
                    return satisfiable

    formula = WCNF()
    formula.extend([variable + 1 for variable in clause] for clause in model.clauses)
    for variable, cost in zip(model.objective.variables, model.objective.coefficients, strict=True):
        formula.append([-variable - 1], weight=cost)
    with Limited(formula, solver="cadical153", adapt=True, exhaust=True, minz=True) as solver:
        try:
            literals = solver.compute()
        except _Stop:
            progress(None, solver.cost)
            return bool(solver.cost > model.objective.most)
        progress([literal - 1 for literal in literals if literal > 0], solver.cost)
    return True
