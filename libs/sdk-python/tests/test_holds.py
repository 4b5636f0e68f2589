import asyncio
import json
from decimal import Decimal

from support import KEY, OUTAGE, TOKENS, Case, Gate, eventually, forward, lose_response

from meterbook import CaptureFailedError, InsufficientCreditsError, LateReportError


class Holds(Case):
    def chat(self, meterbook=None, **terms):
        return (meterbook or self.meterbook).hold(self.account, "chat.complete", reserve=5, **terms)

    def test_a_block_pays_for_its_last_report(self):
        with self.chat(member=101) as work:
            self.assertEqual(self.meterbook.balance(self.account).held, 5)
            work.report(usage={"input_tokens": 1})
            work.report(model_usage=TOKENS)
            work.report(model_usage=None)
        self.assertEqual((work.receipt.available, work.receipt.member), (Decimal("99.19"), "101"))
        with self.assertRaises(LateReportError):
            work.report(model_usage=TOKENS)
        self.assertEqual([type(error) for error in self.errors], [LateReportError])
        self.assert_paid("0.81")

    def test_a_ttl_of_none_is_the_default(self):
        with self.meterbook.hold(self.account, "image.generate", ttl_seconds=None):
            pass
        self.assertEqual(json.loads(self.proxy.requests[0][2])["ttlSeconds"], 300)

    def test_a_refused_block_does_not_run(self):
        with (
            self.assertRaises(InsufficientCreditsError),
            self.meterbook.hold(self.account, amount=101),
        ):
            self.fail("It ran")

    def test_a_block_that_raises_pays_only_if_it_asks_to(self):
        for charge_on_error, used in [(False, 0), (True, "0.81")]:
            with self.assertRaises(KeyError), self.chat(charge_on_error=charge_on_error) as work:
                work.report(model_usage=TOKENS)
                raise KeyError
            self.assert_paid(used)

    def test_a_stream_that_its_reader_drops_is_paid_for(self):
        def stream():
            with self.meterbook.hold(self.account, "image.generate"):
                yield from "pixels"

        chunks = stream()
        next(chunks)
        chunks.close()
        self.assert_paid(10)

    def test_lost_responses_leave_one_hold_and_one_charge(self):
        self.proxy.faults = {"/holds": [lose_response], "/capture": [lose_response]}
        with self.meterbook.hold(self.account, "image.generate") as work:
            pass
        self.assertTrue(work.receipt.replayed)
        self.assert_paid(10)

    def test_a_usage_event_pays_once_if_the_capture_fails_or_may_have(self):
        for fault, used in [(OUTAGE, "0.81"), (lose_response, "1.62")]:
            self.proxy.faults["/capture"] = [fault]
            with self.chat(self.client(retry_for=0), usage={"input_tokens": 9}) as work:
                work.report(model_usage=TOKENS)
            self.assertIsNone(work.receipt)
            self.assert_paid(used)

    def test_a_usage_event_pays_if_the_hold_has_ended(self):
        with self.meterbook.hold(self.account, "avatar.generate", quantity=2) as work:
            path = f"/v1/accounts/{self.account}/holds/{work.hold.id}/release"
            self.assertEqual(
                forward("POST", path, None, {"Authorization": f"Bearer {KEY}"})[0], 200
            )
            work.report(dimensions={"model": "imagen3"})
        self.assert_paid(10)

    def test_work_that_nothing_can_pay_for_raises(self):
        meterbook = self.client(retry_for=0)
        self.meterbook.create_account(self.account, plan="pro")
        self.proxy.faults = {"/capture": [OUTAGE, OUTAGE], "/events": [OUTAGE]}
        for capture in ({"quantity": 2}, {"amount": "3"}):
            with self.assertRaises(CaptureFailedError) as caught, self.chat(meterbook) as work:
                work.report(**capture)
            self.assertEqual(
                (caught.exception.hold, caught.exception.capture), (work.hold, capture)
            )

    def test_measured_work_with_no_report_leaves_a_dead_letter(self):
        with self.assertRaises(CaptureFailedError), self.chat() as work:
            pass
        self.assertIn(work.hold.id, self.dead_letter())
        self.assert_paid(0)

    def test_a_malformed_report_leaves_a_dead_letter(self):
        with self.assertRaises(CaptureFailedError), self.chat() as work:
            work.report(usage={"input_tokens": float("nan")})
        self.assertIn("unpriced chat.complete", self.dead_letter())
        self.assert_paid(0)

    def test_a_hold_is_extended_while_its_block_runs(self):
        with self.meterbook.hold(self.account, "image.generate", ttl_seconds=1):
            eventually(lambda: any(path.endswith("/extend") for path, *_ in self.proxy.requests))
        self.assert_paid(10)


class AsyncHolds(Case):
    def cancel_when(self, is_ready, work):
        """Cancels the work's task, and closes the loop at once."""

        async def main():
            task = asyncio.create_task(work(self.async_client()))
            await asyncio.to_thread(eventually, is_ready)
            task.cancel()
            with self.assertRaises(asyncio.CancelledError):
                await task

        asyncio.run(main())

    async def image(self, meterbook):
        async with meterbook.hold(self.account, "image.generate"):
            pass

    def test_a_block_is_kept_open_and_paid_for(self):
        def is_extended():
            return any(path.endswith("/extend") for path, *_ in self.proxy.requests)

        async def main():
            async with self.async_client().hold(
                self.account, "chat.complete", ttl_seconds=1
            ) as work:
                await asyncio.to_thread(eventually, is_extended)
                work.report(model_usage=TOKENS)

        asyncio.run(main())
        self.assert_paid("0.81")

    def test_blocks_that_wait_for_concurrency_do_not_block_the_one_that_has_it(self):
        async def main():
            meterbook = self.async_client(retry_for=60)
            await asyncio.gather(self.image(meterbook), self.image(meterbook))

        asyncio.run(main())
        self.assert_paid(20)

    def test_a_cancelled_block_pays_only_for_what_it_had_reported(self):
        for report, used in [({}, 0), ({"quantity": 2}, 20)]:
            entered = []

            async def work(meterbook, report=report, entered=entered):
                async with meterbook.hold(self.account, "image.generate") as held:
                    held.report(**report)
                    entered.append(held)
                    await asyncio.Event().wait()

            self.cancel_when(entered.__len__, work)
            self.assert_paid(used)

    def test_a_hold_that_comes_after_its_task_was_cancelled_is_released(self):
        gate = Gate()
        self.proxy.faults["/holds"] = [gate]
        self.cancel_when(gate.reached.is_set, self.image)
        self.assertEqual(len(self.open_holds()), 1)
        gate.opened.set()
        eventually(lambda: not self.open_holds())
        self.assert_paid(0)

    def test_a_capture_outlives_its_task_and_its_loop(self):
        self.proxy.faults["/capture"] = faults = [OUTAGE, OUTAGE]
        self.cancel_when(lambda: len(faults) < 2, self.image)
        eventually(lambda: not self.open_holds())
        self.assert_paid(10)
