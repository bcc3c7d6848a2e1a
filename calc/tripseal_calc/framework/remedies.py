"""What would mend the reasons that methodologies share."""

COMMON_REMEDIES = {
    "outside_crediting_period": "Nothing, unless crediting_start, crediting_end or mandated_from is wrong.",
    "claimed_elsewhere": "Nothing, as it is credited once. The projects' order in tripseal.toml says where.",
    "unsigned_track": "Record with an enrolled agent, or set accept_imported_tracks if the verifier agrees.",
    "untrusted_clock": "Nothing for this recording. Run `tripseal-agent doctor` to see why it had no time.",
    "distance_mismatch": "Check the receiver's view of the sky, and the vehicle's speed reading.",
}
