"""Bumble's virtual Bluetooth chip, with what it lacks for a real kernel to drive it."""

from bumble import hci, ll
from bumble.controller import Controller
from bumble.link import LocalLink

TIMED_OUT = hci.HCI_ErrorCode.CONNECTION_TIMEOUT_ERROR


class Air(LocalLink):
    def send_acl_data(self, sender, destination, transport, data):
        # Bumble takes the sender's random address for the link's, but Linux connects from its public one.
        if link := sender.le_connections.get(destination):
            self.find_le_controller(destination).on_link_acl_data(link.self_address, transport, data)


class Chip(Controller):
    # With either of these, Linux waits for an enhanced event after connecting, which Bumble never sends.
    le_features = Controller.le_features & ~(
        hci.LeFeatureMask.LE_EXTENDED_ADVERTISING | hci.LeFeatureMask.LL_PRIVACY
    )

    def lose_links(self):
        """Both ends find that the other has gone."""
        for link in list(self.le_connections.values()):
            link.send_ll_control_pdu(ll.TerminateInd(TIMED_OUT))
            self.on_le_disconnected(link, TIMED_OUT)

    def on_hci_reset_command(self, command):
        for link in self.le_connections.values():
            link.send_ll_control_pdu(ll.TerminateInd(TIMED_OUT))
        self.le_connections.clear()
        self.le_scan_enable, self.pending_le_connection = False, None
        return super().on_hci_reset_command(command)

    def on_hci_le_create_connection_cancel_command(self, command):
        pending, self.pending_le_connection = self.pending_le_connection, None
        if pending is None:
            return hci.HCI_StatusReturnParameters(hci.HCI_ErrorCode.COMMAND_DISALLOWED_ERROR)
        failed = hci.HCI_LE_Connection_Complete_Event(
            status=hci.HCI_ErrorCode.UNKNOWN_CONNECTION_IDENTIFIER_ERROR,
            connection_handle=0,
            role=hci.Role.CENTRAL,
            peer_address_type=pending.peer_address_type,
            peer_address=pending.peer_address,
            connection_interval=0,
            peripheral_latency=0,
            supervision_timeout=0,
            central_clock_accuracy=0,
        )
        # The event has to follow the command's own answer.
        self.terminated.get_loop().call_soon(self.send_hci_packet, failed)
        return super().on_hci_le_create_connection_cancel_command(command)
