import asyncio
import json
import signal
import subprocess
import sys

from support import KEY, OUTAGE, TOKENS, URL, Case, Gate, eventually, lose_response, refusal

from meterbook import UndeliveredUsageError


class Publishing(Case):
    def publish(self, publisher, **terms):
        return publisher.publish(self.account, "image.transform", **terms)

    def lists(self):
        return [len(json.loads(body)) for _, _, body in self.proxy.requests]

    def script(self, url, *lines):
        start = f"from meterbook import Meterbook; p = Meterbook({url!r}, {KEY!r}).publisher('s')"
        publish = f"publish = lambda: p.publish({self.account!r}, 'image.transform')"
        code = "\n".join(["import os", start, publish, *lines])
        return subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True)

    def test_events_gather_into_lists_while_one_is_in_flight(self):
        gate = Gate()
        self.proxy.faults["/events"] = [gate]
        with self.meterbook.publisher("test") as publisher:
            self.publish(publisher)
            eventually(gate.reached.is_set)
            for _ in range(1_200):
                self.publish(publisher)
            gate.opened.set()
        self.assertEqual((self.lists(), self.errors), ([1, 1_000, 200], []))
        self.assert_paid(1_201)

    def test_an_event_is_charged_once_through_faults_and_repeats(self):
        partial = b'{"accepted": 0, "rejected": []}'
        self.proxy.faults["/events"] = [lose_response, OUTAGE, lambda _: (202, {}, partial)]
        with self.meterbook.publisher("test") as publisher:
            publisher.publish(self.account, "chat.complete", model_usage=TOKENS).result()
            self.publish(publisher, id=self.account)
            self.publish(publisher, id=self.account)
        self.assert_paid("1.81")

    def test_a_bad_event_fails_alone_and_is_handed_back(self):
        gate = Gate()
        self.proxy.faults["/events"] = [gate]
        deep = json.loads('{"a":' * 40 + "1" + "}" * 40)
        with self.meterbook.publisher("test") as publisher:
            self.publish(publisher)
            eventually(gate.reached.is_set)
            terms = [{}, {"quantity": 0}, {}, {"metadata": deep}, {"description": "a\0"}, {}]
            futures = [self.publish(publisher, id=i, **each) for i, each in enumerate(terms)]
            gate.opened.set()
        self.assertEqual([error.event["id"] for error in self.errors], ["1", "3", "4"])
        self.assertEqual([f.exception() for f in futures if f.exception()], self.errors)
        self.assert_paid(4)

    def test_an_event_that_an_outage_outlasts_can_be_sent_again(self):
        self.proxy.faults["/events"] = [lose_response]
        with self.meterbook.publisher("test", retry_for=0) as publisher:
            self.publish(publisher)
        (error,) = self.errors
        self.assertEqual(self.meterbook.send_events([error.event]), {})
        self.assert_paid(1)

    def test_with_no_handler_or_one_that_fails_the_event_is_logged(self):
        for on_error in (None, lambda _: 1 / 0):
            self.proxy.faults["/events"] = [refusal(401, "UNAUTHORIZED")]
            meterbook = self.client(on_error=on_error)
            with self.assertLogs("meterbook") as log, meterbook.publisher("test") as publisher:
                self.publish(publisher)
            self.assertIn(self.account, log.output[-1])

    def test_a_burst_waits_for_room_and_an_outage_does_not(self):
        with self.meterbook.publisher("test", buffer_size=5) as publisher:
            for _ in range(20):
                self.publish(publisher)
            publisher.flush()
            self.proxy.faults["/events"] = faults = [OUTAGE] * 100
            for _ in range(5):
                self.publish(publisher)
            with self.assertRaisesRegex(UndeliveredUsageError, "5 earlier events are still"):
                self.publish(publisher)
            faults.clear()
        with self.assertRaisesRegex(UndeliveredUsageError, "is closed"):
            self.publish(publisher)
        self.assert_paid(25)

    def test_a_process_that_exits_or_forks_sends_each_event_once(self):
        process = self.script(
            URL, "publish()", "child = os.fork()", "publish()", "child and os.wait()"
        )
        process.communicate()
        self.assertEqual(process.returncode, 0)
        self.assert_paid(3)

    def test_a_process_that_is_interrupted_logs_what_it_leaves(self):
        self.proxy.faults["/events"] = [OUTAGE] * 100
        # A shell's background job inherits SIGINT as ignored.
        listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
        process = self.script(self.proxy.url, listen, "publish()")
        eventually(lambda: len(self.proxy.requests) > 2)
        process.send_signal(signal.SIGINT)
        self.assertRegex(process.communicate()[1], f"process is exiting.*{self.account}")

    def test_asyncio_may_await_an_event_or_leave_it(self):
        async def main():
            async with self.async_client().publisher("test") as publisher:
                await self.publish(publisher)
                with self.assertRaises(UndeliveredUsageError):
                    await self.publish(publisher, quantity=0)
                self.publish(publisher).cancel()
                self.publish(publisher)

        asyncio.run(main())
        self.assertEqual(len(self.errors), 1)
        self.assert_paid(3)
