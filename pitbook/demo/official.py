"""The demo's exchange official, who works through the HTTP API like any other operator."""

import aiohttp

from gateway.config.load import http_token
from gateway.config.tables import Config
from gateway.errors import UserError
from pitbook.banner import address
from pitbook.demo import listing


class Official:
    def __init__(self, config: Config, port: int) -> None:
        self._timezone = config.venue.timezone
        self._url = f"http://{address(config.http.host, port)}"
        token = http_token(config)
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._listed = {symbol for each in config.classes.values() for symbol in each.series}

    async def open_everything(self) -> None:
        """The last run may have stopped with books closed, and with nobody quoting them."""
        await self._post("/api/venue/open", {"force": True})

    async def control(self, name: str, action: str) -> None:
        await self._post(f"/api/classes/{name}/{action}", {"only": "options"})

    async def list_new_expiries(self) -> None:
        by_class = listing.series(listing.today_in(self._timezone))
        wanted = {symbol for symbols in by_class.values() for symbol in symbols}
        for symbol in sorted(wanted - self._listed):
            await self._post("/api/series", {"symbol": symbol})
        self._listed = wanted

    async def _post(self, path: str, body: dict[str, object]) -> None:
        try:
            async with aiohttp.request(
                "POST", self._url + path, json=body, headers=self._headers
            ) as response:
                answer = await response.json()
        except (aiohttp.ClientError, TimeoutError) as error:
            raise UserError(f"POST {path} failed: {error}") from None
        if not response.ok and answer["code"] != "ALREADY_LISTED":
            raise UserError(f"POST {path} was refused: {answer['message']}")
