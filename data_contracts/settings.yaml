description: One row per set of settings under which results were stored.
scope: warehouse
key: [settings_id]
columns:
  settings_id: {type: VARCHAR, unit: text, description: "Checksum of the settings."}
  changes: {type: "VARCHAR[]", unit: text, description: "The settings that differ from the defaults, as `stage.key=value`."}
  settings: {type: VARCHAR, unit: JSON, description: "Every setting of the stages that ran, by stage."}
  uncorrected_id: {type: VARCHAR, unit: text, description: "Set if these results have your `corrections` applied: the row that has the same results without them."}
