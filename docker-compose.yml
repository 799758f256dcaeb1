# Every port is published on loopback only. docs/docker.md has the rest.
name: pitbook

x-pitbook: &pitbook
  build:
    context: .
    dockerfile: docker/Dockerfile
  environment:
    PITBOOK_TOKEN: ${PITBOOK_TOKEN:-pitbook}
    PITBOOK_PASSWORD: ${PITBOOK_PASSWORD:-pitbook}

x-nats: &nats
  image: nats:2.12-alpine
  profiles: [nats]
  restart: unless-stopped
  # The servers' own addresses mean nothing outside Docker, so they are not advertised.
  entrypoint: >-
    nats-server -c /etc/nats/durable.conf -sd /data --no_advertise
    --cluster_name pitbook --cluster nats://0.0.0.0:6222
    --routes nats://nats1:6222,nats://nats2:6222,nats://nats3:6222
  configs:
    - {source: nats-durable, target: /etc/nats/durable.conf}

services:
  venue:
    <<: *pitbook
    restart: unless-stopped
    stop_grace_period: 1m  # for the snapshot of a clean stop
    ports: ["127.0.0.1:9878:9878", "127.0.0.1:9880:9880"]
    volumes: ["venue:/data"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./docker/prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./docker/prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus
    configs:
      - {source: token, target: /etc/prometheus/token}

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/pitbook.json
    volumes:
      - ./docker/grafana/datasources:/etc/grafana/provisioning/datasources:ro
      - ./docker/grafana/dashboards:/etc/grafana/provisioning/dashboards:ro

  load:
    <<: *pitbook
    profiles: [load]
    command: load --host venue --symbol TEST --rate 5000 --duration 60
    healthcheck: {disable: true}
    depends_on:
      venue: {condition: service_healthy}

  nats1:
    <<: *nats
    command: --name nats1
    ports: ["127.0.0.1:4222:4222"]
    volumes: ["nats1:/data"]

  nats2:
    <<: *nats
    command: --name nats2
    ports: ["127.0.0.1:4223:4222"]
    volumes: ["nats2:/data"]

  nats3:
    <<: *nats
    command: --name nats3
    ports: ["127.0.0.1:4224:4222"]
    volumes: ["nats3:/data"]

configs:
  token:
    content: ${PITBOOK_TOKEN:-pitbook}
  nats-durable:
    file: ./docker/nats/durable.conf

volumes:
  venue:
  prometheus:
  nats1:
  nats2:
  nats3:
