"""HiGHS, called directly: three times as fast as through python-mip for small changing LPs."""

import highspy
import numpy as np

from opac_gui.solver.arrays import Flags, Floats, Matrix

_STATUS = np.array(
    [
        highspy.HighsBasisStatus.kLower,
        highspy.HighsBasisStatus.kBasic,
        highspy.HighsBasisStatus.kUpper,
    ],
    dtype=object,
)
AT_LOWER, BASIC, AT_UPPER = range(3)
_DEVEX = 1


class SolverFault(Exception):
    """A library gave no usable answer."""


class LinearProgram:
    """Minimise cost · x with lower ≤ x ≤ upper and row_lower ≤ x A ≤ row_upper."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in {
            "output_flag": False,
            "presolve": "off",
            "threads": 1,
            "simplex_scale_strategy": 0,
            # Steepest-edge weights cost more to set up than a warm re-solve takes.
            "simplex_dual_edge_weight_strategy": _DEVEX,
            "primal_feasibility_tolerance": 1e-9,
        }.items():
            self._highs.setOptionValue(option, value)

    def load(
        self,
        columns: Matrix,
        cost: Floats,
        bounds: tuple[Floats, Floats],
        row_bounds: tuple[Floats, Floats],
    ) -> None:
        """`columns` has one row for each variable."""
        self._shape = columns.shape
        self._highs.passModel(
            *columns.shape,
            columns.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost,
            *bounds,
            *row_bounds,
            columns.indptr[:-1].astype(np.int32),
            columns.indices.astype(np.int32),
            columns.data,
            np.zeros(len(cost), np.int32),
        )

    def start_from(self, column_status: np.ndarray, row_status: np.ndarray) -> None:
        """A guess at the basis, which HiGHS mends if it is not one."""
        basis = highspy.HighsBasis()
        basis.col_status = _STATUS[column_status].tolist()
        basis.row_status = _STATUS[row_status].tolist()
        basis.alien = True
        self._highs.setBasis(basis)

    def solve(self, seconds: float = np.inf) -> tuple[Floats, Floats]:
        """The values and the rows' duals. Raises `TimeoutError` after `seconds`."""
        for fresh in (False, True):
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0.0))
            self._highs.setOptionValue("simplex_scale_strategy", 2 if fresh else 0)
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == highspy.HighsModelStatus.kTimeLimit:
                raise TimeoutError
            solution = self._highs.getSolution()
            # Callers check feasibility and work out bounds themselves, so nearly optimal will do.
            usable = fresh and status == highspy.HighsModelStatus.kUnknown and solution.dual_valid
            if usable or status == highspy.HighsModelStatus.kOptimal:
                return np.array(solution.col_value), np.array(solution.row_dual)
            self._highs.clearSolver()
        raise SolverFault(f"HiGHS ended a linear program with {status}")

    def basic(self) -> tuple[Flags, Flags]:
        """Which variables, and which rows' slacks, are in the basis."""
        variables, rows = np.zeros(self._shape[0], bool), np.zeros(self._shape[1], bool)
        members = np.asarray(self._highs.getBasicVariables()[1])
        variables[members[members >= 0]] = True
        rows[-1 - members[members < 0]] = True
        return variables, rows
