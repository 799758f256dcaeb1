"""Reading a Logon, and answering it."""

from typing import Final, final

from gateway.fix import kinds, tags
from gateway.fix.application import Application, LogonRefused
from gateway.fix.header import HeaderCheck
from gateway.fix.message import ABSENT, Message
from gateway.fix.session import ResendRange, Session

MAX_SEQUENCE_NUMBER: Final = 2**31 - 1
_MAX_HEARTBEAT_S: Final = 86_400
# DefaultApplVerID: 5.0, SP1 and SP2, which agree on all that the venue sends.
_APPLICATION_VERSIONS: Final = (b"7", b"8", b"9", b"FIX.5.0", b"FIX.5.0SP1", b"FIX.5.0SP2")


@final
class Logon:
    """A Logon that has passed every check that needs no session. Making one changes nothing."""

    def __init__(self, application: Application, message: Message, now_ms: int) -> None:
        self.version = message.get(tags.BEGIN_STRING)
        self.name = message.text(tags.SENDER_COMP_ID)
        self.number = message.integer(tags.MSG_SEQ_NUM)
        self.heartbeat_s = message.integer(tags.HEART_BT_INT)
        self.asks_reset = message.flag(tags.RESET_SEQ_NUM_FLAG)
        self.next_expected = message.integer(tags.NEXT_EXPECTED_MSG_SEQ_NUM)
        self.application_version = message.get(tags.DEFAULT_APPL_VER_ID)
        self._check_fields(application, message)
        password = message.get(tags.PASSWORD) or message.get(tags.RAW_DATA)
        policy = application.authenticate(self.name, password)
        self.resets = self.asks_reset or policy.reset_on_logon
        self.header = HeaderCheck(
            message.get(tags.SENDER_COMP_ID),
            application.comp_id.encode(),
            application.sending_time_tolerance_ms,
        )
        self.header.dictionary = dictionary = policy.dictionary
        if dictionary is not None and dictionary.begin_string != self.version:
            raise LogonRefused(
                f"the session's dictionary is for {dictionary.begin_string.decode()}"
            )
        violation = self.header.violation(message, now_ms)
        if violation is not None:
            where = "" if violation.tag is None else f" (tag {violation.tag})"
            raise LogonRefused(violation.text + where)

    def _check_fields(self, application: Application, message: Message) -> None:
        if message.kind() != kinds.LOGON:
            raise LogonRefused("the first message is not a Logon")
        if self.version not in kinds.VERSIONS:
            raise LogonRefused("BeginString must be FIX.4.2, FIX.4.4 or FIXT.1.1")
        if message.text(tags.TARGET_COMP_ID) != application.comp_id:
            raise LogonRefused(f"TargetCompID must be {application.comp_id}")
        if not 0 <= self.number <= MAX_SEQUENCE_NUMBER:
            raise LogonRefused("MsgSeqNum is missing or out of range")
        if not 0 <= self.heartbeat_s <= _MAX_HEARTBEAT_S:
            raise LogonRefused(f"HeartBtInt must be from 0 to {_MAX_HEARTBEAT_S}")
        if message.integer(tags.ENCRYPT_METHOD) not in (0, ABSENT):
            raise LogonRefused("EncryptMethod must be 0")
        if self.version == kinds.FIXT11 and self.application_version not in _APPLICATION_VERSIONS:
            raise LogonRefused("DefaultApplVerID must be 9, for FIX 5.0 SP2")

    def objection(self, session: Session) -> str:
        """Why the session cannot go on from where it is."""
        if self.number < session.next_in:
            return too_low(session, self.number)
        if self.next_expected > session.next_out:
            return f"NextExpectedMsgSeqNum is {self.next_expected}, but next is {session.next_out}"
        return ""

    def answer(self, session: Session) -> None:
        number = session.next_out
        writer = session.begin(kinds.LOGON)
        writer.integer(tags.ENCRYPT_METHOD, 0)
        writer.integer(tags.HEART_BT_INT, self.heartbeat_s)
        if self.asks_reset:
            writer.char(tags.RESET_SEQ_NUM_FLAG, ord("Y"))
        if self.recovers_by_itself():
            writer.integer(tags.NEXT_EXPECTED_MSG_SEQ_NUM, session.next_in)
        if self.version == kinds.FIXT11:
            writer.value(tags.DEFAULT_APPL_VER_ID, self.application_version)
        session.send_once()
        if 0 < self.next_expected < number:
            session.queue(ResendRange(session.epoch, self.next_expected, number))

    def recovers_by_itself(self) -> bool:
        """With NextExpectedMsgSeqNum, each side resends without being asked."""
        return self.next_expected > 0 and self.version != kinds.FIX42


def too_low(session: Session, number: int) -> str:
    return f"MsgSeqNum too low, expecting {session.next_in} but received {number}"
