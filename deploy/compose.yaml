# Set the four secrets below in the environment or in deploy/.env, then: docker compose -f deploy/compose.yaml up --build
# If a proxy in front of it ends TLS, list that proxy in trusted-proxies.conf.
name: scipfed

x-hardened: &hardened
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s

x-server: &server
  <<: *hardened
  build: { context: .., dockerfile: deploy/Dockerfile, target: server }
  deploy: { replicas: 2 }
  volumes: ["./scipfed.toml:/etc/scipfed.toml:ro", /tmp]
  depends_on:
    postgres: { condition: service_healthy }

x-settings: &settings
  SCIPFED_CONFIG: /etc/scipfed.toml
  SCIPFED_DATABASE_URL: postgres://scipfed:${POSTGRES_PASSWORD:?}@postgres/scipfed
  SCIPFED_AUTH_TOKEN: ${SCIPFED_AUTH_TOKEN:?}
  SCIPFED_REQUIRE_AUTH: "true"
  SCIPFED_TRUSTED_PROXIES: 172.16.0.0/12,192.168.0.0/16

services:
  proxy:
    <<: *hardened
    image: nginx:1.28-alpine
    user: nginx
    entrypoint: [nginx, -p, /tmp, -e, stderr, -c, /etc/scipfed/nginx.conf]
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - ./nginx.conf:/etc/scipfed/nginx.conf:ro
      - ./trusted-proxies.conf:/etc/scipfed/trusted-proxies.conf:ro
    tmpfs: [/tmp]
    depends_on:
      ingest: { condition: service_healthy, restart: true }
      index-server: { condition: service_healthy, restart: true }

  ingest:
    <<: *server
    command: [ingest]
    networks: [default, bus]
    environment:
      <<: *settings
      SCIPFED_NATS_URL: nats://server@nats:4222
      SCIPFED_NATS_PASSWORD: ${NATS_SERVER_PASSWORD:?}

  index-server:
    <<: *server
    command: [index-server]
    environment: *settings

  # On a network of its own, where it cannot reach the database.
  indexer:
    <<: *hardened
    build: { context: .., dockerfile: deploy/Dockerfile, target: indexer }
    networks: [workers]
    volumes: [/tmp]
    environment:
      SCIPFED_NATS_URL: nats://worker@nats:4222
      SCIPFED_NATS_PASSWORD: ${NATS_WORKER_PASSWORD:?}

  nats:
    <<: *hardened
    image: nats:2.14-alpine
    user: nobody
    command: [--config, /etc/scipfed/nats.conf, --store_dir, /tmp]
    networks: [bus, workers]
    volumes: ["./nats.conf:/etc/scipfed/nats.conf:ro"]
    tmpfs: [/tmp]
    environment:
      NATS_SERVER_PASSWORD: ${NATS_SERVER_PASSWORD:?}
      NATS_WORKER_PASSWORD: ${NATS_WORKER_PASSWORD:?}

  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256mb
    volumes: ["postgres:/var/lib/postgresql"]
    environment:
      POSTGRES_USER: scipfed
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, scipfed]
      interval: 2s
      retries: 30

networks:
  bus:
  workers:

volumes:
  postgres:
