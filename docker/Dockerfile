FROM python:3.11-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
WORKDIR /src
COPY pyproject.toml setup.py constraints.txt README.md ./
COPY engine engine
COPY gateway gateway
COPY pitbook pitbook
# A build that fell back to the interpreted source would be many times slower, so it fails here.
RUN python -m venv /opt/pitbook \
    && /opt/pitbook/bin/pip install --no-cache-dir --constraint constraints.txt ".[nats]" \
    && /opt/pitbook/bin/pitbook --version | grep -w compiled

FROM python:3.11-slim
RUN useradd --system --uid 10001 pitbook && install -d -o pitbook /data
COPY --from=build /opt/pitbook /opt/pitbook
COPY docker/venue.toml /etc/pitbook/venue.toml
ENV PATH=/opt/pitbook/bin:$PATH
USER pitbook
WORKDIR /data
VOLUME /data
EXPOSE 9878 9880
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:9880/healthz')"]
ENTRYPOINT ["pitbook"]
CMD ["serve", "--demo", "--config", "/etc/pitbook/venue.toml"]
