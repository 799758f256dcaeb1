"""The HTTP application."""

from aiohttp import web
from prometheus_client import generate_latest

from gateway.http import api, metrics
from gateway.http.guard import guard
from gateway.http.replies import VENUE
from gateway.venue import Venue

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def build_app(venue: Venue) -> web.Application:
    config = venue.config
    app = web.Application(
        middlewares=[guard(config)], client_max_size=config.limits.max_http_body_bytes
    )
    app[VENUE] = venue
    registry = metrics.registry(venue)

    async def scrape(request: web.Request) -> web.Response:
        return web.Response(body=generate_latest(registry), headers={"Content-Type": _METRICS_TYPE})

    app.router.add_get("/metrics", scrape)
    app.add_routes(api.routes)
    return app
