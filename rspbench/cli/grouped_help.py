"""Shows the many flags of a study's command in groups, with those for a newcomer first."""

from typing import Any

from rspbench.cli.problem_flags import ReadsInstances

GROUPS = {
    "Start with these": "algorithms parameter fixed instances budget tunings name out help",
    "The problem": "problem references objectives lookahead forecast",
    "The runs": "runs seconds clock seed",
    "Tuning": "trials train train_runs tuner",
    "Equal help": "equal_hints decoder hints",
    "The verdict": "focus margin ablate as_json",
    "The store and the machine": "store fresh workers timeout memory scheduler",
}


class StudyCommand(ReadsInstances):
    """A command whose help lists its flags by purpose, and those of the problems' readers last."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        params = {param.name: param for param in self.get_params(ctx)}
        arguments = [name for name in params if params[name].param_type_name == "argument"]
        sections = {"Arguments": arguments} | {title: n.split() for title, n in GROUPS.items()}
        listed = {name for names in sections.values() for name in names}
        sections["Reading instance files"] = [name for name in params if name not in listed]
        for title, names in sections.items():
            if rows := [params[name].get_help_record(ctx) for name in names if name in params]:
                with formatter.section(title):
                    formatter.write_dl(rows)
