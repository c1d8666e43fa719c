// What the `inspect` command prints. The widget does not carry this.

import { formatKeyText } from "../agent/agentProtocol/fields.js";
import { formatVersions, SRV_HOSTNAMES_SMP_CLIENT_VERSION } from "../agent/agentProtocol/versions.js";
import { toBase64Url } from "../smp/bytes.js";
import { cleanAddress, parseLink } from "./addresses.js";

/** The app adds these to a preset router that a link names by its first host alone. */
const ONION_HOSTS = new Map([
  ["smp4.simplex.im", "o5vmywmrnaxalvz6wi3zicyftgio6psuvyniis6gco6bp6ekl4cqj4id.onion"],
  ["smp5.simplex.im", "jjbyvoemxysm7qxap7m5d5m35jzv5qq6gnlv7s4rsn7tdwwmuqciwpid.onion"],
  ["smp6.simplex.im", "bylepyau3ty4czmn77q4fglvperknl4bi2eb2fdy2bh4jxtf32kf73yd.onion"],
  ["smp7.simplex.im", "dbxqutskmmbkbrs7ofi7pmopeyhgi5cxbjbh4ummgmep4r6bz4cbrcid.onion"],
  ["smp8.simplex.im", "beccx4yfxxbvyhqypaavemqurytl6hozr47wfc7uuecacjqdvwpw2xid.onion"],
  ["smp9.simplex.im", "jssqzccmrcws6bhmn77vgmhfjmhwlyr3u7puw4erkyoosywgl67slqqd.onion"],
  ["smp10.simplex.im", "rb2pbttocvnbrngnwziclp2f4ckjq65kebafws6g4hy22cdaiv5dwjqd.onion"],
  ["smp11.simplex.im", "6ioorbm6i3yxmuoezrhjk6f6qgkc4syabh7m3so74xunb5nzr4pwgfqd.onion"],
  ["smp12.simplex.im", "ie42b5weq7zdkghocs3mgxdjeuycheeqqmksntj57rmejagmg4eor5yd.onion"],
  ["smp14.simplex.im", "aspkyu2sopsnizbyfabtsicikr2s4r3ti35jogbcekhm3fsoeyjvgrid.onion"],
  ["smp15.simplex.im", "oauu4bgijybyhczbnxtlggo6hiubahmeutaqineuyy23aojpih3dajad.onion"],
  ["smp16.simplex.im", "p3ktngodzi6qrf7w64mmde3syuzrv57y55hxabqcq3l5p6oi7yzze6qd.onion"],
  ["smp17.simplex.im", "ogtwfxyi3h2h5weftjjpjmxclhb5ugufa5rcyrmg7j4xlch7qsr5nuqd.onion"],
  ["smp18.simplex.im", "lyqpnwbs2zqfr45jqkncwpywpbtq7jrhxnib5qddtr6npjyezuwd3nqd.onion"],
  ["smp19.simplex.im", "i53bbtoqhlc365k6kxzwdp5w3cdt433s7bwh3y32rcbml2vztiyyz5id.onion"],
  ["smp1.simplexonflux.com", "qb4yoanyl4p7o33yrknv4rs6qo7ugeb2tu2zo66sbebezs4cpyosarid.onion"],
  ["smp2.simplexonflux.com", "yiqtuh3q4x7hgovkomafsod52wvfjucdljqbbipg5sdssnklgongxbqd.onion"],
  ["smp3.simplexonflux.com", "a5lm4k7ufei66cdck6fy63r4lmkqy3dekmmb7jkfdm5ivi6kfaojshad.onion"],
  ["smp4.simplexonflux.com", "qpcz2axyy66u26hfdd2e23uohcf3y6c36mn7dcuilcgnwjasnrvnxjqd.onion"],
  ["smp5.simplexonflux.com", "4ao347qwiuluyd45xunmii4skjigzuuox53hpdsgbwxqafd4yrticead.onion"],
  ["smp6.simplexonflux.com", "hury6ot3ymebbr2535mlp7gcxzrjpc6oujhtfxcfh2m4fal4xw5fq6qd.onion"],
]);

/** The preset routers that existed when a link could have one host only. */
const OLDEST_PRESETS = /^smp([45689]|10)\.simplex\.im$/;

/** Keys and ids are in base64url. */
export interface AddressDescription {
  readonly address: string;
  readonly valid: true;
  readonly form: "short" | "full";
  readonly type: "contact" | "group" | "channel" | "relay";
  readonly router: { readonly hosts: string[]; readonly keyHash: string; readonly port: number | null };
  /** Of a short link. */
  readonly linkKey?: string;
  /** The rest are of a full link. */
  readonly senderId?: string;
  readonly dhKey?: string;
  readonly agentVersions?: string;
  readonly clientData?: string;
}

/**
 * Describes a link as the SimpleX app reads it, even a channel's, which `parseAddress` refuses. Throws `ChatError`
 * for a damaged link and for an invitation.
 */
export function describeAddress(text: string): AddressDescription {
  const parsed = parseLink(text);
  const address = cleanAddress(text);
  const { form, type, server } = parsed;
  const [host = ""] = server.hosts;
  const describe = (isPreset: boolean): AddressDescription => {
    const onion = isPreset && server.hosts.length === 1 && ONION_HOSTS.get(host);
    const hosts = onion ? [host, onion] : [...server.hosts];
    const port = server.port ? Number(server.port) : null;
    return {
      address,
      valid: true,
      form,
      type,
      router: { hosts, keyHash: toBase64Url(server.keyHash), port },
    };
  };
  if (parsed.form === "short") {
    return { ...describe(!/[?&][cp]=/.test(address)), linkKey: toBase64Url(parsed.link.linkKey) };
  }
  const { agentVersions, queues, clientData } = parsed.connReq;
  const [{ clientVersions, senderId, dhPublicKey }] = queues;
  return {
    ...describe(clientVersions.max < SRV_HOSTNAMES_SMP_CLIENT_VERSION && OLDEST_PRESETS.test(host)),
    senderId: toBase64Url(senderId),
    dhKey: formatKeyText("X25519", dhPublicKey),
    agentVersions: formatVersions(agentVersions),
    ...(clientData !== undefined && { clientData }),
  };
}
