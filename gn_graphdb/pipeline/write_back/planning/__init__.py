"""From a scan and the journal to a plan. Nothing here touches a database or the store."""
