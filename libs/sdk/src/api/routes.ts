import type { Routes } from './routes.generated';

type Part<Route extends keyof Routes, Name extends string> = Routes[Route][Name &
  keyof Routes[Route]];

/** A request only reads its lists, so it takes constant ones too. */
type Input<Fields> = { [Name in keyof Fields]: ReadonlyList<Fields[Name]> };
type ReadonlyList<Value> = Value extends (infer Item)[] ? readonly Item[] : Value;

export type QueryOf<Route extends keyof Routes> = Part<Route, 'query'>;
export type BodyOf<Route extends keyof Routes> = Input<Part<Route, 'body'>>;
export type ResponseOf<Route extends keyof Routes> = Part<Route, 'response'>;

/** An item of the page that a route responds with. */
export type ItemOf<Route extends keyof Routes> =
  ResponseOf<Route> extends { data: (infer Item)[] } ? Item : never;

/**
 * A generated type with some of its fields replaced, where the SDK knows more than the OpenAPI
 * document: that a time may be a `Date`, say. Replacing a field that the API lacks is an error.
 */
export type With<
  Fields,
  Replaced extends { [Name in keyof Replaced]: Name extends keyof Fields ? unknown : never },
> = Flat<Omit<Fields, keyof Replaced> & Replaced>;

/** Makes editors and errors show the fields, and not how the type was put together. */
export type Flat<Fields> = { [Name in keyof Fields]: Fields[Name] } & {};
