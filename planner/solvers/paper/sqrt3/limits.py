"""How much one tree may take. Work is counted, not timed, so every machine refuses alike."""

from planner.errors import PlannerError

MAX_TRIPLES = 1_000_000
MAX_CELL_WORK = 300_000_000
MAX_MATRIX_TERMS = 800_000
MAX_STORED_TERMS = 12_000_000  # 24 bytes each
MAX_ELIMINATION_WORK = 120_000_000
CHUNK = 1_000_000  # steps between two chances to stop


class TooLargeError(PlannerError):
    """The case would take the √3 algorithm more work or memory than it is allowed."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"This is too large for the √3 algorithm: {cause}. Use best.")
