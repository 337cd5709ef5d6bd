# Deployments for a Prefect work pool. docs/scheduling.md has the commands.
# The workers need heliomap installed, and must see the study at the path in HELIOMAP_STUDY.
name: heliomap
pull: []

definitions:
  stage: &stage
    tags: [heliomap]
    parameters:
      study: "{{ $HELIOMAP_STUDY }}"
    work_pool:
      name: heliomap
      job_variables:
        env:
          PREFECT_LOGGING_EXTRA_LOGGERS: heliomap
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          DO_NOT_TRACK: "1"

# Runs of one study take turns by a lock in its out folder, so no concurrency limit is needed.
deployments:
  - <<: *stage
    name: weekly
    entrypoint: heliomap.flows.deployed.run_study
    schedules:
      - {cron: "0 3 * * 1", timezone: UTC}

  - <<: *stage
    name: ingest
    entrypoint: heliomap.flows.deployed.ingest

  - <<: *stage
    name: typical-year
    entrypoint: heliomap.flows.deployed.typical_year

  - <<: *stage
    name: simulate
    entrypoint: heliomap.flows.deployed.simulate

  - <<: *stage
    name: publish
    entrypoint: heliomap.flows.deployed.publish
