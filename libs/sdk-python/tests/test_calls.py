import asyncio
import dataclasses
import os
import pickle
import unittest
import uuid
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone
from decimal import Decimal, localcontext
from types import SimpleNamespace

from support import KEY, OUTAGE, TOKENS, URL, Case, Gate, eventually, lose_response, refusal

from meterbook import InsufficientCreditsError, Meterbook, MeterbookError, ServiceUnavailableError


class Charges(Case):
    def test_amounts_are_exact_decimals(self):
        self.meterbook.grant(self.account, Decimal("999999999.999999"))
        with localcontext() as context:
            context.prec = 3
            receipt = self.meterbook.charge(self.account, amount=Decimal("1E-6"))
        self.assertEqual(
            [repr(receipt.amount), repr(receipt.available), receipt.replayed],
            ["Decimal('0.000001')", "Decimal('1000000099.999998')", False],
        )

    def test_a_float_is_no_amount(self):
        for amount in (0.1, 1.0, True):
            with self.assertRaisesRegex(TypeError, "amount must be a Decimal"):
                self.meterbook.charge(self.account, amount=amount)
        with self.assertRaisesRegex(TypeError, "reserve must be a Decimal"):
            self.meterbook.hold(self.account, "chat.complete", reserve=0.5)
        self.assertEqual(self.proxy.requests, [])

    def test_bad_input_is_refused_with_its_cause(self):
        for terms, cause in [
            ({"amount": Decimal("NaN")}, "amount"),
            ({"amount": Decimal("1E+999999999")}, "amount"),
            ({"amount": "0.0000001"}, "amount"),
            ({"amount": 1, "description": "\ud800"}, "JSON"),
            ({"amount": 1, "metadata": {"when": object()}}, "it has a"),
            ({"amount": 1, "description": "x" * 2**20}, "the limit is"),
            ({"amount": 1, "idempotency_key": "a\r\nX-Other: b"}, "idempotency_key"),
            ({"operation": "speech.generate", "usage": {"seconds": float("inf")}}, "JSON"),
            ({"operation": "chat.complete", "model_usage": {"words": 3}}, "modelUsage"),
        ]:
            with self.subTest(cause), self.assertRaisesRegex(MeterbookError, cause) as caught:
                self.meterbook.charge(self.account, **terms)
            self.assertNotIsInstance(caught.exception, ServiceUnavailableError)

    def test_an_id_is_one_segment_and_none_is_no_id(self):
        for account in (None, "", "..", True, 1.5, "a/../b", "a?b"):
            with self.subTest(account), self.assertRaises(MeterbookError) as caught:
                self.meterbook.charge(account, amount=1)
            self.assertEqual(caught.exception.code, "INVALID_REQUEST")
        for account in (uuid.UUID(self.account), f"auth0|{self.account}+a@b", uuid.uuid4().int):
            self.assertEqual(self.meterbook.charge(account, amount=1).account, str(account))

    def test_a_64_bit_id_is_exact_in_a_body_too(self):
        big = 2**62 + uuid.uuid4().int % 2**62
        self.assertEqual(self.meterbook.charge(big, amount=95, member=big).member, str(big))
        self.assertFalse(self.meterbook.quote("image.generate", account=big).affordable)

    def test_a_refusal_has_its_figures_and_survives_pickle(self):
        with self.assertRaises(InsufficientCreditsError) as caught:
            self.meterbook.charge(self.account, "article.generate", quantity=3)
        error = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual((error.cost, error.remaining, error.status), (120, 100, 402))
        self.assertEqual(str(error), "This operation requires 120 credits but your balance is 100")
        self.assertRegex(error.request_id, "^req_")

    def test_a_providers_usage_object_is_read_by_the_server(self):
        class Model:
            def model_dump(self):
                return TOKENS | {"prompt_tokens_details": None}

        @dataclasses.dataclass
        class Gemini:
            prompt_token_count: int = 1200
            candidates_token_count: int = 300
            total_token_count: int = 1500
            cached_content_token_count: None = None

        nested = SimpleNamespace(**TOKENS, prompt_tokens_details=SimpleNamespace(cached_tokens=0))
        for usage in (TOKENS, Model(), Gemini(), nested):
            receipt = self.meterbook.charge(self.account, "chat.complete", model_usage=usage)
            self.assertEqual(receipt.amount, Decimal("0.81"))

    def test_accounts_quotes_refunds_and_past_balances(self):
        account = self.meterbook.create_account(
            self.account, plan="starter", name="Zoë", multiplier=Decimal("0.5")
        )
        self.assertEqual((account.plan, account.name), ("starter", "Zoë"))
        quote = self.meterbook.quote("image.generate", account=self.account, quantity=3)
        self.assertEqual((quote.cost, quote.affordable), (15, True))

        charge = self.meterbook.charge(
            self.account, "speech.generate", usage={"seconds": 0.1 + 0.2}
        )
        self.assertEqual(charge.usage, {"seconds": Decimal("0.3")})
        refund = self.meterbook.refund(self.account, charge.id, amount="0.05")
        at = refund.created_at.astimezone(timezone(timedelta(hours=2)))
        balance = self.meterbook.balance(self.account, at=at)
        self.assertEqual(balance.pools["recurring"].available, Decimal("499.9"))
        with self.assertRaisesRegex(ValueError, "at needs a time zone"):
            self.meterbook.balance(self.account, at=datetime.fromisoformat("2027-01-01"))

    def test_an_unlimited_plan_has_no_balance(self):
        self.meterbook.create_account(self.account, plan="enterprise")
        self.assertIsNone(self.meterbook.charge(self.account, amount=1).available)
        self.assertIsNone(self.meterbook.balance(self.account).balance)

    def test_threads_spend_exactly_the_balance(self):
        meterbook = Meterbook(URL, KEY)
        with ThreadPoolExecutor(16) as threads:
            calls = [threads.submit(meterbook.charge, self.account, amount=1) for _ in range(120)]
        self.assertEqual(sum(call.exception() is None for call in calls), 100)
        self.assert_paid(100)

    def test_tasks_spend_exactly_the_balance(self):
        async def spend():
            async with self.async_client() as meterbook:
                charges = [meterbook.charge(self.account, amount=1) for _ in range(120)]
                return await asyncio.gather(*charges, return_exceptions=True)

        self.proxy.faults["/charges"] = [lose_response, OUTAGE]
        refused = [each for each in asyncio.run(spend()) if isinstance(each, Exception)]
        self.assertEqual([type(each) for each in refused], [InsufficientCreditsError] * 20)
        self.assert_paid(100)


class Retries(Case):
    def charge(self, meterbook=None, **terms):
        return (meterbook or self.meterbook).charge(self.account, "image.generate", **terms)

    def test_a_lost_response_is_charged_once(self):
        self.proxy.faults["/charges"] = [lose_response, OUTAGE, lambda _: (200, {}, b"<html>")]
        self.assertTrue(self.charge().replayed)
        self.assertEqual([len(self.proxy.requests), len(set(self.proxy.requests))], [4, 1])
        self.assert_paid(10)

    def test_after_a_timeout_the_errors_key_repeats_the_call(self):
        gate = Gate()
        self.proxy.faults["/charges"] = [gate]
        with self.assertRaisesRegex(ServiceUnavailableError, "no response in 0.05 s") as caught:
            self.charge(self.client(timeout=0.05, retry_for=0))
        eventually(gate.reached.is_set)
        gate.opened.set()
        self.assertTrue(self.charge(idempotency_key=caught.exception.idempotency_key).replayed)
        self.assert_paid(10)

    def test_a_retry_that_never_reached_the_ledger_leaves_the_outcome_unknown(self):
        self.proxy.faults["/charges"] = [lose_response, refusal(401, "UNAUTHORIZED")]
        with self.assertRaises(ServiceUnavailableError) as caught:
            self.charge(idempotency_key="mine")
        error = caught.exception
        self.assertEqual((error.idempotency_key, error.__cause__.code), ("mine", "UNAUTHORIZED"))

    def test_a_refusal_a_redirect_and_a_long_retry_after_are_not_retried(self):
        for fault, code in [
            (refusal(401, "UNAUTHORIZED"), "UNAUTHORIZED"),
            (lambda _: (302, {"location": "/v1/status"}, b""), "UNEXPECTED_RESPONSE"),
            (refusal(429, "RATE_LIMITED", retry_after="60"), "RATE_LIMITED"),
            (refusal(429, "LATER", retry_after="Fri, 01 Jan 2100 00:00:00 GMT"), "LATER"),
        ]:
            self.proxy.faults["/charges"] = [fault]
            with self.assertRaises(MeterbookError) as caught:
                self.charge()
            self.assertEqual(
                (type(caught.exception), caught.exception.code), (MeterbookError, code)
            )
        self.assertEqual(len(self.proxy.requests), 4)

    def test_a_connection_is_reused_until_the_server_closes_it(self):
        meterbook = self.client(retry_for=0)
        self.charge(meterbook)
        self.proxy.drops_connections = True
        self.charge(meterbook)
        eventually(self.proxy.closed.is_set)
        self.charge(meterbook)
        first, second, third = self.proxy.clients
        self.assertEqual([second == first, third == first], [True, False])

    def test_a_forked_process_has_connections_of_its_own(self):
        self.charge()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            child = os.fork()
        if child == 0:
            try:
                self.charge()
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        self.charge()
        first, second, third = self.proxy.clients
        self.assertEqual([second == first, third == first], [False, True])


class Options(unittest.TestCase):
    def test_bad_ones_are_refused_without_quoting_a_secret(self):
        for url, key in [
            ("127.0.0.1:8080", "key"),
            ("http://me:secret@127.0.0.1", "key"),
            ("http://127.0.0.1/?secret", "key"),
            (URL, "secret\nkey"),
            (URL, None),
        ]:
            with self.subTest(url), self.assertRaises(ValueError) as caught:
                Meterbook(url, key)
            self.assertNotIn("secret", str(caught.exception))

    def test_printing_a_client_does_not_show_its_key(self):
        self.assertNotIn(KEY, repr(vars(Meterbook(URL, KEY))))
