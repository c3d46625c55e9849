"""What the checks on a table advise, in the terms of each front end."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Remedies:
    """Each is a clause that completes a note. The defaults are for the functions."""

    given_s: str = "state the problem as gl.Problem(S, samples=k)"
    transpose: str = "pass X.T"
    missing_code: str = 'replace it with NaN, or give gl.io.read_table na=["{value}"]'
    keep_gaps: str = 'missing="em" (in gl.make_problem, select or an estimator)'
    correlation: str = 'statistic="correlation" (in gl.make_problem, select or an estimator)'
    flip: str = 'multiply {columns} by -1, or use flip="auto" (in gl.make_problem, select or an estimator)'
    drop_rows: str = "correct {them} or leave {them} out of X"
    tails: str = 'tails="student" (in gl.make_problem, select or an estimator)'
    one_vertex: str = (
        "Give each vertex a column of its own: pivot a long table, and transpose a single column"
    )
    lower_alpha: str = "Lower alpha"
    no_penalty: str = "gl.GraphLaplacian(alpha=0)"
    first_row: int = 0  # the number of the first row, where rows have no names


FUNCTIONS = Remedies()
ESTIMATORS = replace(
    FUNCTIONS,
    given_s='pass covariance="precomputed"',
    keep_gaps='missing="em"',
    correlation='statistic="correlation"',
    flip='multiply {columns} by -1, or use flip="auto"',
    tails='tails="student"',
)
COMMANDS = Remedies(
    given_s="add --covariance",
    transpose="add --transpose, or leave it out if you gave it",
    missing_code="add --na {value}",
    keep_gaps="--missing em",
    correlation="--statistic correlation",
    flip="multiply {columns} by -1 in DATA, or add --flip auto",
    tails="--tails student",
    drop_rows="correct {them} or delete {them} from DATA",
    one_vertex="Pivot a long table with --long, or add --transpose if the vertices are the rows",
    lower_alpha="Lower --alpha",
    no_penalty="--alpha 0",
    first_row=1,
)
