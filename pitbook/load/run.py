"""Logs the sessions on, drives them, and sums up."""

import asyncio
import dataclasses
import math
import sys
import time
from collections.abc import Callable
from contextlib import AsyncExitStack

from pitbook.client import Endpoint
from pitbook.client.rejects import Rejects
from pitbook.load.plan import Plan
from pitbook.load.result import Result, SessionResult
from pitbook.load.session import Session
from pitbook.load.wire import flow
from pitbook.load.wire.timing import Latencies

# Called with the share of the run that is done, and the number of answers so far.
Progress = Callable[[float, int], None]

_KINDS = {"new": flow.NEW, "cancel": flow.CANCEL, "replace": flow.REPLACE, "cross": flow.CROSS}
_CHECK_S = 0.02
_CHECKS_TO_A_STALL = 10
# Timers are good to a millisecond, which would show as latency. Nearer than this, spin.
_SPIN_NS = 2_000_000


async def run(endpoint: Endpoint, plan: Plan, progress: Progress | None = None) -> Result:
    """Several sessions are named after the endpoint's sender, numbered from 1."""
    latencies, rejects = Latencies(), Rejects()
    async with AsyncExitStack() as stack:
        sessions: list[Session] = []
        for index in range(plan.sessions):
            sender = endpoint.sender + (str(index + 1) if plan.sessions > 1 else "")
            own = dataclasses.replace(endpoint, sender=sender)
            sessions.append(await Session(own, plan, index, latencies, rejects).logon())
            stack.push_async_callback(sessions[-1].logout)
        if plan.prefill:
            await _prefill(sessions, latencies)
        result = await _measure(sessions, plan, latencies, rejects, progress)
        if not plan.keep:
            for session in sessions:
                session.start(session.flow.start_clearing())
            await _finish(sessions, lambda: None)
        return result


async def _prefill(sessions: list[Session], latencies: Latencies) -> None:
    for session in sessions:
        session.start(session.flow.start_prefill())
    await _finish(sessions, lambda: None)
    for session in sessions:
        session.forget_so_far()
    latencies.clear()


async def _measure(
    sessions: list[Session],
    plan: Plan,
    latencies: Latencies,
    rejects: Rejects,
    progress: Progress | None,
) -> Result:
    start_ns, start_cpu_s = time.perf_counter_ns(), time.process_time()

    def report() -> None:
        if progress:
            answered = sum(session.awaited.answered for session in sessions)
            elapsed_s = (time.perf_counter_ns() - start_ns) / 1e9
            done = elapsed_s / plan.duration_s if plan.duration_s else answered / plan.count
            progress(min(done, 1.0), answered)

    _start(sessions, plan, start_ns)
    spins = plan.spin or plan.rate is not None
    pacer = asyncio.create_task(_pace(sessions, plan.spin)) if spins else None
    try:
        await _finish(sessions, report)
    finally:
        if pacer:
            pacer.cancel()
    # The end is noticed late, so the clock stops at the last reply.
    end_ns = max(int(session.awaited.last_reply_ns) for session in sessions)
    seconds = ((end_ns or time.perf_counter_ns()) - start_ns) / 1e9
    cpu_share = min((time.process_time() - start_cpu_s) / seconds, 1.0)
    await asyncio.gather(*(session.barrier() for session in sessions))  # for the last fills
    return Result(
        seconds=seconds,
        sent_by_kind={
            name: sum(session.flow.counts[kind] for session in sessions)
            for name, kind in _KINDS.items()
        },
        fill_reports=sum(session.replies.fills for session in sessions),
        rejects=dict(rejects.counts.most_common()),
        reject_examples=dict(rejects.examples),
        sessions=[_session_result(session) for session in sessions],
        latency_counts=latencies.counts(),
        rate=plan.rate,
        generator_spins=spins,
        generator_cpu_share=cpu_share,
        generator_compiled=not flow.__file__.endswith(".py"),
    )


def _start(sessions: list[Session], plan: Plan, start_ns: int) -> None:
    if plan.rate and plan.duration_s:
        # Every message that falls due is sent, however late, or the worst would go uncounted.
        count = math.ceil(min(plan.rate * plan.duration_s, sys.maxsize // 2))
        plan = dataclasses.replace(plan, count=count, duration_s=None)
    gap_ns = 1e9 / plan.rate if plan.rate else 0.0
    for index, session in enumerate(sessions):
        quota = sys.maxsize // 2 if plan.duration_s else plan.count_of(index)
        session.start(quota, start_ns + int(index * gap_ns), gap_ns * plan.sessions)
    if plan.duration_s:
        asyncio.get_running_loop().call_later(plan.duration_s, _stop, sessions)


def _stop(sessions: list[Session]) -> None:
    for session in sessions:
        session.quota = session.awaited.sent


async def _pace(sessions: list[Session], always_spin: bool) -> None:
    while True:
        now_ns = time.perf_counter_ns()
        for session in sessions:
            if session.next_due_ns() <= now_ns:
                session.pump()
        ahead_ns = min(session.next_due_ns() for session in sessions) - now_ns - _SPIN_NS
        # With every window full, the next reply may make a message due at any moment.
        spin = always_spin or ahead_ns == math.inf
        await asyncio.sleep(0 if spin else min(max(ahead_ns, 0) / 1e9, _CHECK_S))


async def _finish(sessions: list[Session], report: Callable[[], None]) -> None:
    """Wait for every session to be done. One that is stuck is asked whether replies are owed."""
    settled, idle_checks = -1, 0
    while not all(session.is_done for session in sessions):
        await asyncio.sleep(_CHECK_S)
        for session in sessions:
            session.check()
        report()
        before, settled = settled, sum(session.awaited.settled for session in sessions)
        idle_checks = idle_checks + 1 if settled == before else 0
        if idle_checks >= _CHECKS_TO_A_STALL:
            stuck = [each for each in sessions if each.awaited.settled < each.awaited.sent]
            await asyncio.gather(*(session.settle() for session in stuck))


def _session_result(session: Session) -> SessionResult:
    awaited = session.awaited
    sent = awaited.sent - session.unmeasured
    return SessionResult(session.endpoint.sender, sent, awaited.answered, awaited.worst_ns / 1000)
