"""Areas that live on their own units: dispatch, storage and stepping in time."""
