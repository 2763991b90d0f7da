"""An event that the catalogue leaves out has an equivalent there, with the same power flow."""

import numpy as np

from flier.detect.diagnosis import Diagnosis
from flier.errors import FlierError
from flier.events import Event
from flier.sensing.outcome import outcome_of


def reads_as_listed(diagnosis: Diagnosis, event: Event) -> bool:
    """False where a reading is taken on one side of a split, and on the other of its equivalent."""
    catalogue, sensors = diagnosis.catalogue, diagnosis.channels.sensors
    index = catalogue.find(event) if len(event.parts) == 1 else None
    if index is None or catalogue[index] == event or catalogue.fitted[index]:
        return True
    try:
        own, listed = (
            outcome_of(catalogue.grid, e).read(sensors) for e in (event, catalogue[index])
        )
    except FlierError:
        return True
    return bool(np.allclose(own, listed, atol=1e-3))
