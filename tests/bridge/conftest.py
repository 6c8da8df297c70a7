from tests.support.brokers import mosquitto, recorder  # noqa: F401
from tests.support.processes import spawn  # noqa: F401
