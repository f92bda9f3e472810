description: One row per folder of your own files, with the dataset that its recordings belong to.
scope: warehouse
key: [folder]
columns:
  dataset: {type: VARCHAR, unit: text, description: "The dataset's name."}
  folder: {type: VARCHAR, unit: text, description: "Where the folder was when it was last run."}
  is_named: {type: BOOLEAN, unit: flag, description: "True if `--dataset` named it. Its subfolders then belong to the same dataset."}
