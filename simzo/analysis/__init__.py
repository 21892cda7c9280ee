"""Stored records in, findings out. It decides everything that a report says, and has no words of its own.

`statistics`, `ranking` and `comparison` summarise the repeats. `Evidence` looks things up in a study's runs,
and a `Decision` sorts them into choices and ranks those. `verdict.findings_of` then lists the findings.
"""
