"""A time means nothing unless the answer is right."""

from benchmarks.families import Model
from benchmarks.measure import Outcome, Results


def problems(results: Results) -> list[str]:
    """Crashes, and models whose verdicts differ between tools or from the known ones."""
    found = []
    answers: dict[Model, dict[str, tuple[str, ...]]] = {}
    for job, result in results.items():
        if result.outcome is Outcome.FAILED:
            found.append(f"{job.model.name}: {job.tool.name} failed: {result.detail}")
        elif result.answer.verdicts:
            known = {"expected": job.model.expected} if job.model.expected else {}
            answers.setdefault(job.model, known)[job.tool.name] = result.answer.verdicts
    for model, by_tool in answers.items():
        if len(set(by_tool.values())) > 1:
            listed = "; ".join(f"{tool}: {' / '.join(verdicts)}" for tool, verdicts in by_tool.items())
            found.append(f"{model.name}: the verdicts disagree ({listed})")
    return found
