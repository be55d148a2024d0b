"""Results as JSON. Fields may be added, but never removed or changed: scripts depend on them."""

from typing import TYPE_CHECKING

from dcds2smv.engines.protocol import ScopeVerdict
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.nets.legend import NetSpec, NetStep
from dcds2smv.translator.witness.runs import Step, Witness
from dcds2smv.verification.results import Result, Results

if TYPE_CHECKING:
    from dcds2smv.translator.nets.net import Place, Transition


def report_json(report: Results[Result]) -> dict[str, object]:
    return {
        "properties": list(map(result_json, report.properties)),
        "warnings": list(map(diagnostic_json, (*report.spec.warnings, *report.warnings))),
        **({"sound": report.sound, "net": net_json(report.spec)} if isinstance(report.spec, NetSpec) else {}),
    }


def result_json(result: Result) -> dict[str, object]:
    return {
        "name": result.name,
        "verdict": result.verdict,
        "backend": result.backend,
        "logic": result.logic,
        **({"reason": result.reason} if result.verdict == "unknown" else {}),
        **({"confirmed_by": list(result.confirmed_by)} if result.confirmed_by else {}),
        **({"notes": list(result.notes)} if result.notes else {}),
        **({"dead_transitions": list(map(node_json, result.dead_transitions))} if result.dead_transitions else {}),
        **scope_json(result.scope),
        **({"invariant": list(result.proof.invariant)} if result.proof else {}),
        **({"unproved_step": list(map(step_json, result.unproved_step.steps))} if result.unproved_step else {}),
        "witness": result.witness and witness_json(result.witness),
    }


def scope_json(scope: ScopeVerdict | None) -> dict[str, object]:
    return {"scope": {"size": scope.size, "verdict": scope.verdict}} if scope else {}


def witness_json(witness: Witness) -> dict[str, object]:
    return {
        "steps": list(map(step_json, witness.steps)),
        "loop": witness.loop,
        "stuck": witness.stuck,
        "drifting": list(witness.drifting),
        **({"up_to_order": True} if witness.up_to_order else {}),
        **({} if witness.shortest else {"shortest": False}),
        "bindings": [
            {"variable": variable, "value": value, "step": number}
            for number, step in enumerate(witness.steps)
            for variable, value in step.bindings
        ],
    }


def step_json(step: Step) -> dict[str, object]:
    return {
        "action": step.action,
        "arguments": list(step.arguments),
        "calls": [
            {"service": call.service, "arguments": list(call.arguments), "result": call.result} for call in step.calls
        ],
        "database": {relation: list(map(list, rows)) for relation, rows in step.database.items()},
        "notes": list(step.notes),
        **(firing_json(step) if isinstance(step, NetStep) else {}),
    }


def firing_json(step: NetStep) -> dict[str, object]:
    transition = step.transition and node_json(step.transition)
    return {"transition": transition, "marking": dict(step.marking), "variables": dict(step.variables)}


def net_json(spec: NetSpec) -> dict[str, object]:
    net = spec.legend.net
    return {
        "name": net.name,
        "places": list(map(node_json, net.places.values())),
        "transitions": list(map(node_json, net.transitions.values())),
    }


def node_json(node: "Place | Transition") -> dict[str, str]:
    return {"id": node.id, "name": node.name}


def diagnostic_json(diagnostic: Diagnostic) -> dict[str, object]:
    return {
        "message": diagnostic.message,
        "file": diagnostic.file,
        "line": diagnostic.line,
        "column": diagnostic.column,
    }
