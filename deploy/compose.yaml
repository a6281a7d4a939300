# A campaign on one Docker host. From the root of the repository:
#
#   export COMPOSE_FILE=deploy/compose.yaml
#   GRID='--preset paper' docker compose up --build --scale worker=4
#   docker cp "$(docker compose ps --all --quiet coordinator)":/data/results .
#
# The same `up` resumes it.

x-mutopt: &mutopt
  image: ${MUTOPT_IMAGE:-mutopt}
  # After a crash or an interruption, but not once the campaign is over, nor for ever.
  restart: on-failure:5
  read_only: true
  cap_drop: [ALL]
  security_opt: [no-new-privileges]

services:
  coordinator:
    <<: *mutopt
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: coordinator --out /data/results --advertise coordinator ${GRID:---preset quick}
    # With the same name, a new container takes over from a dead one without waiting.
    hostname: coordinator
    volumes: [campaign:/data]
    tmpfs: [/tmp]

  worker:
    <<: *mutopt
    command: worker --join /data/results/join.toml --threads ${THREADS:-1}
    depends_on: [coordinator]
    volumes: [campaign:/data:ro]

volumes:
  campaign:
