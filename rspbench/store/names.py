"""The names that make up the store's format. Users' stores contain them, so never change one."""

FORMAT = 1

# The experiments. A study's test runs are in the experiment that has its name.
COMPARISONS = "comparisons"
SOLVES = "solves"
VERSIONS = "rspbench/versions"
TUNING_SUFFIX = "/tuning"

FORMAT_TAG = "rspbench.format"
FINGERPRINT_TAG = "rspbench.fingerprint"
SETUP_TAG = "mlflow.rspbench.setup"  # a digest of all that an entrant's runs in a study share
WRITER_TAG = "rspbench.writer"
CURVE_TAG = "rspbench.curve"
DESCRIPTION_TAG = "mlflow.note.content"
NAME_TAG = "mlflow.runName"

REPORT_FILE = "report.html"
RECORD_FILE = "record.json.gz"
SOLUTION_FILE = "solution.json"
SCHEDULE_FILE = "schedule.csv"
