"""The routes that list, change, export and import profiles."""

import asyncio
import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from edge.base.storage import make_private_folder
from edge.config import Config
from edge.daemon.client import ask, use_profile
from edge.daemon.settings import load_settings
from edge.errors import EdgeError
from edge.profiles.archive import import_profile, pack_profile
from edge.profiles.profile import Profile
from edge.profiles.sitting import unfinished_sitting
from edge.profiles.summary import summarise_all
from edge.web.bodies import limited
from edge.web.report import latest_report, report_paths
from edge.web.sittings import Sittings

MAX_UPLOAD_BYTES = 256 << 20
_TOO_LARGE = "The file is over 256 MB. Export it without recordings."


class ProfileRoutes:
    def __init__(self, config: Config, sittings: Sittings) -> None:
        self._config, self._sittings = config, sittings
        # One at a time: an archive takes memory, and two changes must not cross.
        self._turn, self._uploading = asyncio.Lock(), asyncio.Lock()
        self.routes = [
            Route("/api/profiles", self._list),
            Route("/api/profiles", self._import, methods=["POST"]),
            Route("/api/profiles/{name}/report", self._report),
            Route("/api/profiles/{name}/export", self._export),
            Route("/api/profiles/{name}/use", self._use, methods=["POST"]),
            Route("/api/profiles/{name}/rollback", self._roll_back, methods=["POST"]),
            Route("/api/profiles/{name}/delete", self._delete, methods=["POST"]),
        ]

    def _named(self, request: Request) -> Profile:
        return Profile(self._config.state_folder, request.path_params["name"]).require()

    async def _in_turn(self, work: Callable[[], Any]) -> Any:
        async with self._turn:
            return await run_in_threadpool(work)

    async def _change(self, change: Callable[[], object]) -> Response:
        def change_and_tell_daemon() -> None:
            self._sittings.require_idle()
            change()
            ask(self._config, reload=True)

        await self._in_turn(change_and_tell_daemon)
        return JSONResponse({})

    def _summaries(self) -> list[dict[str, Any]]:
        summaries = summarise_all(self._config.state_folder, load_settings(self._config).profile)
        for summary in summaries:
            profile = Profile(self._config.state_folder, summary["name"])
            summary |= {"has_report": bool(report_paths(profile)), "unfinished": None}
            # A damaged plan must not hide the profile that one wants to delete.
            with contextlib.suppress(EdgeError):
                if sitting := unfinished_sitting(profile):
                    blocks = len(sitting.plan.blocks)
                    summary["unfinished"] = {"done": blocks - len(sitting.missing()), "blocks": blocks}
        return summaries

    async def _list(self, _request: Request) -> Response:
        return JSONResponse(await self._in_turn(self._summaries))

    async def _report(self, request: Request) -> Response:
        return JSONResponse(await self._in_turn(lambda: latest_report(self._named(request))))

    async def _export(self, request: Request) -> Response:
        with_recordings = request.query_params.get("recordings") == "true"
        packed = await self._in_turn(
            lambda: pack_profile(self._named(request), with_recordings=with_recordings)
        )
        return Response(packed, media_type="application/zip")

    async def _use(self, request: Request) -> Response:
        self._sittings.require_idle()
        await self._in_turn(lambda: use_profile(self._config, self._named(request).name))
        return JSONResponse({})

    async def _roll_back(self, request: Request) -> Response:
        return await self._change(self._named(request).roll_back)

    async def _delete(self, request: Request) -> Response:
        return await self._change(self._named(request).delete)

    async def _import(self, request: Request) -> Response:
        if self._uploading.locked():
            raise EdgeError("Another file is being imported. Wait for it.")
        folder, name = self._config.state_folder, request.query_params.get("name") or None
        # Beside the profiles, since a Pi may keep /tmp in memory.
        async with self._uploading:
            with tempfile.TemporaryDirectory(prefix=".upload-", dir=make_private_folder(folder)) as scratch:
                path = Path(scratch, "imported")
                with path.open("wb") as file:
                    async for part in limited(request, MAX_UPLOAD_BYTES, _TOO_LARGE):
                        file.write(part)
                try:
                    return await self._change(lambda: import_profile(folder, path, name))
                except EdgeError as error:
                    raise EdgeError(str(error).replace(str(path), "That file")) from None
