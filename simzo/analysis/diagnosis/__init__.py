"""Why a method missed the target, and which keys would mend that. `diagnose.diagnose` is the way in."""
