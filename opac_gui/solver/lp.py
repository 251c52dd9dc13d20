"""HiGHS, called directly: three times as fast as through python-mip for small changing LPs."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from opac_gui.solver.arrays import Flags, Floats, Ints, Matrix

_STATUS = np.array(
    [
        highspy.HighsBasisStatus.kLower,
        highspy.HighsBasisStatus.kBasic,
        highspy.HighsBasisStatus.kUpper,
    ],
    dtype=object,
)
AT_LOWER, BASIC, AT_UPPER = range(3)
_LIMITS = highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kIterationLimit
_FIRST_PIVOTS, _PIVOTS_PER_ROW = 2000, 5


class SolverFault(Exception):
    """A library gave no usable answer."""


class LinearProgram:
    """Minimise cost · x with lower ≤ x ≤ upper and row_lower ≤ x A ≤ row_upper."""

    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]  # Its stubs lag.
        self.set_options(output_flag=False, presolve="off", threads=1)
        self.set_options(primal_feasibility_tolerance=1e-9)

    def set_options(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def load(
        self,
        columns: Matrix,
        cost: Floats,
        bounds: tuple[Floats, Floats],
        row_bounds: tuple[Floats, Floats],
    ) -> None:
        """`columns` has one row for each variable."""
        self._highs.passModel(
            *columns.shape,
            columns.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost,
            *bounds,
            *row_bounds,
            *_packed(columns),
            np.zeros(len(cost), np.int32),
        )

    def add_columns(self, columns: Matrix, cost: Floats, upper: Floats) -> None:
        count = len(cost)
        self._highs.addCols(count, cost, np.zeros(count), upper, columns.nnz, *_packed(columns))

    def add_rows(self, rows: Matrix, upper: Floats) -> None:
        lower = np.full(len(upper), -np.inf)
        self._highs.addRows(len(upper), lower, upper, rows.nnz, *_packed(rows))

    def remove(self, columns: Ints, rows: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def set_row_limits(self, rows: Ints, upper: Floats) -> None:
        lower = np.full(len(rows), -np.inf)
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def start_from(self, column_status: Ints, row_status: Ints) -> None:
        """A guess at the basis, which HiGHS mends if it is not one."""
        basis = highspy.HighsBasis()
        basis.col_status = _STATUS[column_status].tolist()
        basis.row_status = _STATUS[row_status].tolist()
        basis.alien = True
        self._highs.setBasis(basis)

    def solve(self, seconds: float = np.inf, pivots: int | None = None) -> tuple[Floats, Floats]:
        """The values and the rows' duals. Raises `TimeoutError` after `seconds` or `pivots`, and
        goes on from there if called again."""
        for fresh in (False, True):
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0.0))
            self._highs.setOptionValue("simplex_scale_strategy", 2 if fresh else 0)
            status = self._run(pivots) if pivots else self._run_to_the_end()
            if status in _LIMITS:
                raise TimeoutError
            solution = self._highs.getSolution()
            # Callers check feasibility and work out bounds themselves, so nearly optimal will do.
            usable = fresh and status == highspy.HighsModelStatus.kUnknown and solution.dual_valid
            if usable or status == highspy.HighsModelStatus.kOptimal:
                return np.array(solution.col_value), np.array(solution.row_dual)
            self._highs.clearSolver()
        raise SolverFault(f"HiGHS ended a linear program with {status}")

    def _run(self, pivots: int) -> highspy.HighsModelStatus:
        self._highs.setOptionValue("simplex_iteration_limit", min(pivots, 2**31 - 1))
        self._highs.run()
        status: highspy.HighsModelStatus = self._highs.getModelStatus()
        return status

    def _run_to_the_end(self) -> highspy.HighsModelStatus:
        """HiGHS can cycle without end in its last phase. Starting it again from there ends that."""
        pivots = _FIRST_PIVOTS + _PIVOTS_PER_ROW * self._highs.getNumRow()
        while (status := self._run(pivots)) == highspy.HighsModelStatus.kIterationLimit:
            pivots *= 2
        return status

    def basic(self) -> tuple[Flags, Flags]:
        """Which variables, and which rows' slacks, are in the basis."""
        variables = np.zeros(self._highs.getNumCol(), bool)
        rows = np.zeros(self._highs.getNumRow(), bool)
        members = np.asarray(self._highs.getBasicVariables()[1])
        variables[members[members >= 0]] = True
        rows[-1 - members[members < 0]] = True
        return variables, rows


def _packed(matrix: Matrix) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    return matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
