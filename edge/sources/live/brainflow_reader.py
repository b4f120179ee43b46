"""BrainFlow itself. Only the child process imports this."""

import contextlib
import ctypes
import importlib.resources
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from brainflow import board_shim
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams, LogLevels
from brainflow.exit_codes import BrainFlowError

from edge.base.arrays import Chunk
from edge.config import HeadsetConfig
from edge.errors import BadSetupError, EdgeError
from edge.sources.boards import SLIP_WARNING, plain_name, stream_info, traits
from edge.sources.counter import LossFinder, split_at_losses

if TYPE_CHECKING:
    from edge.sources.live.bluetooth.finding import Finder

BUFFER_SECONDS = 30

# BrainFlow passes a module to `files`, which Python 3.11 refuses; its fallback needs pkg_resources.
board_shim.files = lambda _: importlib.resources.files("brainflow")

_ADVICE = {
    "UNABLE_TO_OPEN_PORT_ERROR": "Plug the dongle in, and check serial_port and the group dialout.",
    "BOARD_NOT_READY_ERROR": "Switch the headset on, bring it closer, and close other apps that use it.",
}


def describe_boards() -> dict[str, dict[str, Any]]:
    """BrainFlow's description of every board with EEG, by plain name."""
    BoardShim.disable_board_logger()
    boards = {}
    for board in BoardIds:
        with contextlib.suppress(BrainFlowError):
            description = BoardShim.get_board_descr(board.value)
            if description.get("eeg_channels"):
                description["id"] = board.value
                description["battery"] = _find_battery(board.value)
                boards[plain_name(board.name)] = description
    return boards


def bluetooth_problem() -> str | None:
    """Why this build of BrainFlow cannot use Bluetooth Low Energy; None if it can."""
    library = next(Path(str(importlib.resources.files("brainflow")), "lib").glob("*simpleble-c.so"), None)
    if library is None:
        return "this build of BrainFlow has no BLE library"
    try:
        ctypes.CDLL(str(library))
    except OSError as error:
        return f"its BLE library does not load ({error})"
    return None


def _find_battery(board_id: int) -> tuple[int, int] | None:
    """The preset and row that hold the battery's percentage."""
    for preset in sorted(BoardShim.get_board_presets(board_id)):
        if (row := BoardShim.get_board_descr(board_id, preset).get("battery_channel")) is not None:
            return preset, row
    return None


def _explain(error: BrainFlowError, config: HeadsetConfig) -> EdgeError:
    code = str(error).split(":")[0]
    if code == "UNSUPPORTED_BOARD_ERROR":
        return BadSetupError(
            f"BrainFlow has no driver for board {config.board} on this system. `edge headsets` shows others."
        )
    is_about_dongle = code == "UNABLE_TO_OPEN_PORT_ERROR"
    advice = None if is_about_dongle and not config.serial_port else _ADVICE.get(code)
    return EdgeError(f"BrainFlow cannot reach the headset ({code}). {advice or 'Run `edge doctor`.'}")


async def _claim_address(finder: "Finder", *, may_be_in_bootloader: bool) -> str:
    """BrainFlow can neither end a stale link, nor say which headset it took, nor restart a Muse."""
    if not finder.knows_what_to_find:
        await finder.prepare(for_brainflow=True)
        return ""
    device = await finder.find(for_brainflow=True)
    if may_be_in_bootloader:
        from edge.sources.live.direct.muse import check_for_bootloader

        await check_for_bootloader(device)
    return device.address


class BrainFlowReader:
    """One session with one board. A process opens only one: BrainFlow mixes up old and new sessions."""

    def __init__(
        self, config: HeadsetConfig, finder: "Finder | None", *, was_mute: bool, verbose: bool
    ) -> None:
        """`was_mute`: at the last try the headset was found, but gave no samples."""
        name = plain_name(config.board)
        self._layout, board_traits = describe_boards()[name], traits(name)
        if verbose:
            BoardShim.set_log_level(LogLevels.LEVEL_DEBUG)
        self._rows = [self._layout["eeg_channels"][index] for index in config.inputs(self._layout)]
        self._counter_row = self._layout.get("package_num_channel")
        self._find_losses = LossFinder(board_traits.counter)
        self.wrap_samples = board_traits.counter.wrap_samples if board_traits.counter else None
        self.info = stream_info(config, self._layout)
        self.battery_percent: float | None = None
        # BrainFlow reads an Athena's battery on the older Muses' scale, which gives half.
        self._battery_scale = 2 if name == "muse_s_athena" else 1
        self.warning = SLIP_WARNING if finder and board_traits.slips_under_brainflow else None
        params = BrainFlowInputParams()
        for key in ("serial_port", "mac_address", "serial_number", "ip_address", "ip_port", "other_info"):
            setattr(params, key, getattr(config, key))
        if finder:
            import asyncio

            is_suspect = was_mute and name.startswith("muse")
            params.mac_address = asyncio.run(_claim_address(finder, may_be_in_bootloader=is_suspect))
        self._finder_ends_link = bool(finder and params.mac_address)
        # BlueZ reports addresses in capitals, and BrainFlow compares them letter by letter.
        if params.mac_address.count(":") == 5:
            params.mac_address = params.mac_address.upper()
        # Otherwise it assumes firmware 3, and does not search through a dongle.
        if name in ("ganglion", "ganglion_native") and not config.other_info:
            params.other_info = "fw:auto"
        if config.playback_file:
            params.file, params.master_board = config.playback_file, self._layout["id"]
        try:
            self._board = BoardShim(
                BoardIds.PLAYBACK_FILE_BOARD if params.file else self._layout["id"], params
            )
            self._board.prepare_session()
            self._board.start_stream(BUFFER_SECONDS * self._layout["sampling_rate"])
        except BrainFlowError as error:
            raise _explain(error, config) from error

    def read(self) -> Iterator[Chunk]:
        data = self._board.get_board_data()
        if self._layout["battery"] and data.shape[1]:
            preset, row = self._layout["battery"]
            with contextlib.suppress(BrainFlowError, IndexError):
                levels = (self._board.get_board_data(preset=preset) if preset else data)[row]
                # Rows that came without a reading hold 0.
                self.battery_percent = min(round(self._battery_scale * levels[levels > 0][-1]), 100)
        counted = self._counter_row is not None
        lost = self._find_losses(data[self._counter_row]) if counted else np.zeros(data.shape[1], dtype=int)
        return split_at_losses(data[self._rows], lost)

    def close(self) -> None:
        with contextlib.suppress(BrainFlowError):
            if self._finder_ends_link:
                # Releasing would take many seconds over the subscriptions, which end with the link anyway.
                self._board.stop_stream()
            else:
                self._board.release_session()
