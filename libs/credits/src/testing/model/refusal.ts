/** It is thrown, and is no Error: a stack trace would cost more than the rest of a step. */
export class Refused {
  constructor(
    readonly code: string,
    readonly details?: object,
  ) {}
}

export function refuse(code: string, details?: object): never {
  throw new Refused(code, details);
}
