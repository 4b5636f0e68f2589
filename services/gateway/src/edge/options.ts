export interface GatewayOptions {
  host: string;
  /** The service API, and everything else. 0 takes a free port. */
  port: number;
  /** The customer API and the metering proxy. */
  publicPort: number;
  /** The package's `dist` folder, which has the console. */
  assets: string;
}

/** The token under which the options are injected. */
export const GATEWAY_OPTIONS = Symbol('GatewayOptions');
