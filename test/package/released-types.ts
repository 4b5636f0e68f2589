// Compiled and never run. `released` is the SDK of the last release, from git history, and
// `meterbook/sdk` is today's. Each line fails to compile with the path of what broke.
import type * as Now from 'meterbook/sdk';
import type * as Then from 'released';

/** Stands for a field that a type lacks. No field of the API is a symbol. */
type Absent = symbol;
type Leaf = string | number | boolean | null | undefined | Date | Absent;
type Objects<T> = Exclude<T, Leaf>;
type Values<T> = Extract<T, Leaf>;
type Fails<Holds, Message> = [Holds] extends [true] ? never : Message;
type Fits<A, B> = [A] extends [B] ? true : false;

/** A set of names in a response may grow, such as the kinds of webhook. It may not become any text. */
type Grown<Old, New> = Old extends string ? (string extends New ? Old : string) : Old;

/** The fields that the types have between them, and a field's type wherever it appears. */
type Names<T> = T extends unknown ? keyof T & string : never;
type Field<T, Name> = T extends unknown ? (Name extends keyof T ? T[Name] : Absent) : never;

/** What a program that reads an `Old` cannot do with a `New`. */
type Unpromised<Old, New, Path extends string> = unknown extends Old
  ? never
  : | Fails<Fits<Values<New>, Grown<Values<Old>, New>>, `${Path} has new values`>
    | Fails<Fits<Values<Old>, New>, `${Path} lost values`>
    | ([Objects<Old>] extends [never]
        ? Fails<Fits<Objects<New>, never>, `${Path} may be missing or an object`>
        : UnpromisedFields<Objects<Old>, Objects<New>, Path>);

type UnpromisedFields<Old, New, Path extends string> = [Old] extends [(infer Item)[]]
  ? [New] extends [(infer NewItem)[]]
    ? Unpromised<Item, NewItem, `${Path}[]`>
    : `${Path} is no list`
  : {
      [Name in Names<Old> as string]: Unpromised<
        Field<Old, Name>,
        Field<New, Name>,
        `${Path}.${Name}`
      >;
    }[string];

/** What a program that writes an `Old`, and may read it too, cannot do with a `New`. */
type Unaccepted<Old, New, Path extends string> =
  | Fails<Fits<Old, New>, `${Path} accepts less`>
  | Fails<Fits<New, Old>, `${Path} promises less`>
  | `${Path}.${Exclude<Names<Old>, Names<New>>} is gone`;

/** The same for each method: it takes every old argument, and returns all that it did. */
type Uncallable<Old, New, Path extends string> = {
  [Name in keyof Old & string]: Name extends keyof New
    ? [Old[Name], New[Name]] extends [(...a: infer A) => infer R, (...b: infer B) => infer S]
      ? | Fails<
            New[Name] extends (...a: A) => unknown ? true : false,
            `${Path}.${Name} accepts less`
          >
        | `${Path}.${Name} lost ${Exclude<Names<Objects<A[number]>>, Names<Objects<B[number]>>>}`
        | (R extends Then.UsagePublisher | Promise<void>
            ? never
            : Unpromised<Awaited<R>, Awaited<S>, `${Path}.${Name}()`>)
      : Uncallable<Old[Name], New[Name], `${Path}.${Name}`>
    : `${Path}.${Name} is gone`;
}[keyof Old & string];

type None<Breaks extends never> = Breaks;

/** A third kind of price must not break a program that tells the first two apart. */
export function priceOf(operation: Now.Catalog['operations'][number]): [string, string] {
  return [
    'cost' in operation ? operation.cost : Object.keys(operation.rates).join(),
    'rates' in operation ? Object.keys(operation.rates).join() : operation.cost,
  ];
}

// prettier-ignore
export type Checks = [
  None<Exclude<keyof typeof Then, keyof typeof Now>>,
  None<Uncallable<Then.Meterbook, Now.Meterbook, 'meterbook'>>,
  None<Uncallable<Then.UsagePublisher, Now.UsagePublisher, 'publisher'>>,
  None<Uncallable<Pick<typeof Then, 'natsPublisher'>, typeof Now, 'sdk'>>,
  None<Fails<Fits<typeof Now.tokenUsage, typeof Then.tokenUsage>, 'tokenUsage changed'>>,

  None<Unpromised<Then.Account, Now.Account, 'Account'>>,
  None<Unpromised<Then.Amount, Now.Amount, 'Amount'>>,
  None<Unpromised<Then.ApiKey, Now.ApiKey, 'ApiKey'>>,
  None<Unpromised<Then.Balance, Now.Balance, 'Balance'>>,
  None<Unpromised<Then.Catalog, Now.Catalog, 'Catalog'>>,
  None<Unpromised<Then.CatalogVersion, Now.CatalogVersion, 'CatalogVersion'>>,
  None<Unpromised<Then.ConsumptionReport, Now.ConsumptionReport, 'ConsumptionReport'>>,
  None<Unpromised<Then.DeadLetter, Now.DeadLetter, 'DeadLetter'>>,
  None<Unpromised<Then.Delivery, Now.Delivery, 'Delivery'>>,
  None<Unpromised<Then.ErrorCode, Now.ErrorCode, 'ErrorCode'>>,
  None<Unpromised<Then.Grant, Now.Grant, 'Grant'>>,
  None<Unpromised<Then.Grouping, Now.Grouping, 'Grouping'>>,
  None<Unpromised<Then.Hold, Now.Hold, 'Hold'>>,
  None<Unpromised<Then.Member, Now.Member, 'Member'>>,
  None<Unpromised<Then.Page<string>, Now.Page<string>, 'Page<string>'>>,
  None<Unpromised<Then.Pool, Now.Pool, 'Pool'>>,
  None<Unpromised<Then.PricePreview, Now.PricePreview, 'PricePreview'>>,
  None<Unpromised<Then.Profile, Now.Profile, 'Profile'>>,
  None<Unpromised<Then.Purchase, Now.Purchase, 'Purchase'>>,
  None<Unpromised<Then.Quote, Now.Quote, 'Quote'>>,
  None<Unpromised<Then.Receipt, Now.Receipt, 'Receipt'>>,
  None<Unpromised<Then.RequestsReport, Now.RequestsReport, 'RequestsReport'>>,
  None<Unpromised<Then.Role, Now.Role, 'Role'>>,
  None<Unpromised<Then.Status, Now.Status, 'Status'>>,
  None<Unpromised<Then.StoredEvent, Now.StoredEvent, 'StoredEvent'>>,
  None<Unpromised<Then.Transaction, Now.Transaction, 'Transaction'>>,
  None<Unpromised<Then.UsageResult, Now.UsageResult, 'UsageResult'>>,
  None<Unpromised<Then.Webhook, Now.Webhook, 'Webhook'>>,
  None<Unpromised<Then.WebhookEvent, Now.WebhookEvent, 'WebhookEvent'>>,

  None<Unaccepted<Then.AccountChanges, Now.AccountChanges, 'AccountChanges'>>,
  None<Unaccepted<Then.Capture, Now.Capture, 'Capture'>>,
  None<Unaccepted<Then.ConsumptionQuery, Now.ConsumptionQuery, 'ConsumptionQuery'>>,
  None<Unaccepted<Then.MeterbookOptions, Now.MeterbookOptions, 'MeterbookOptions'>>,
  None<Unaccepted<Then.NewAccount, Now.NewAccount, 'NewAccount'>>,
  None<Unaccepted<Then.NewApiKey, Now.NewApiKey, 'NewApiKey'>>,
  None<Unaccepted<Then.NewGrant, Now.NewGrant, 'NewGrant'>>,
  None<Unaccepted<Then.NewHold, Now.NewHold, 'NewHold'>>,
  None<Unaccepted<Then.PageQuery, Now.PageQuery, 'PageQuery'>>,
  None<Unaccepted<Then.PublisherOptions, Now.PublisherOptions, 'PublisherOptions'>>,
  None<Unaccepted<Then.RequestRecord, Now.RequestRecord, 'RequestRecord'>>,
  None<Unaccepted<Then.RequestsQuery, Now.RequestsQuery, 'RequestsQuery'>>,
  None<Unaccepted<Then.Spend, Now.Spend, 'Spend'>>,
  None<Unaccepted<Then.UsageEvent, Now.UsageEvent, 'UsageEvent'>>,
  None<Unaccepted<Then.UsageRecord, Now.UsageRecord, 'UsageRecord'>>,
  None<Unaccepted<Then.Work, Now.Work, 'Work'>>,
  None<Unaccepted<Then.WriteOptions, Now.WriteOptions, 'WriteOptions'>>,
];
