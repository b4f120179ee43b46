"""BrainFlow itself. Only the child process imports this."""

import contextlib
import ctypes
import importlib.resources
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from brainflow import board_shim
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError

from edge.arrays import Chunk
from edge.config import HeadsetConfig
from edge.errors import EdgeError
from edge.sources.boards import plain_name, traits
from edge.sources.counter import LossFinder, split_at_losses
from edge.sources.stream import StreamInfo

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


class BrainFlowReader:
    """One session with one board. A process opens only one: BrainFlow mixes up old and new sessions."""

    def __init__(self, config: HeadsetConfig) -> None:
        name = plain_name(config.board)
        self._layout, board_traits = describe_boards()[name], traits(name)
        inputs = config.inputs(self._layout)
        self._rows = [self._layout["eeg_channels"][index] for index in inputs]
        self._counter_row = self._layout.get("package_num_channel") if board_traits.has_counter else None
        self._find_losses = LossFinder(board_traits.counter)
        self.info = StreamInfo(self._layout["sampling_rate"], tuple(inputs.values()), board_traits.limits_uv)
        self.battery_percent: float | None = None
        self.warning: str | None = None
        params = BrainFlowInputParams()
        for key in ("serial_port", "mac_address", "serial_number", "ip_address", "ip_port", "other_info"):
            setattr(params, key, getattr(config, key))
        # BlueZ reports addresses in capitals, and BrainFlow compares them letter by letter.
        if config.mac_address.count(":") == 5:
            params.mac_address = config.mac_address.upper()
        if config.playback_file:
            params.file, params.master_board = config.playback_file, self._layout["id"]
        try:
            self._board = BoardShim(
                BoardIds.PLAYBACK_FILE_BOARD if params.file else self._layout["id"], params
            )
            self._board.prepare_session()
            self._board.start_stream(BUFFER_SECONDS * self._layout["sampling_rate"])
        except BrainFlowError as error:
            code = str(error).split(":")[0]
            raise EdgeError(f"BrainFlow says {code}. {_ADVICE.get(code, 'Run `edge doctor`.')}") from error

    def read(self) -> Iterator[Chunk]:
        data = self._board.get_board_data()
        if self._layout["battery"] and data.shape[1]:
            preset, row = self._layout["battery"]
            with contextlib.suppress(BrainFlowError, IndexError):
                self.battery_percent = round(
                    (self._board.get_board_data(preset=preset) if preset else data)[row, -1]
                )
        counted = self._counter_row is not None
        lost = self._find_losses(data[self._counter_row]) if counted else np.zeros(data.shape[1], dtype=int)
        return split_at_losses(data[self._rows], lost)

    def close(self) -> None:
        with contextlib.suppress(BrainFlowError):
            self._board.release_session()
