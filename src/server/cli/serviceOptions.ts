// The options for files and push, which several commands share.

import { unquoted } from "../../smp/server.js";
import { MB } from "../../xftp/chunks.js";
import { formatXFTPServer, parseXFTPServer } from "../../xftp/server.js";
import { defaultFileLimits, type FileRelayLimits } from "../fileRelay/limits.js";
import { parsePushService } from "../notifier/index.js";
import { defaultNotifierLimits, type NotifierLimits } from "../notifier/notifier.js";
import { repeatableOf, type Values, withDefault } from "./command.js";
import { count } from "./values.js";

const fileRouterUri = (value: string): string =>
  formatXFTPServer(parseXFTPServer(unquoted(value).replace(/^xftp/i, "xftp").replace(/\/$/, "")));

export const fileRouterOption = repeatableOf(
  "URI",
  fileRouterUri,
  "A file router, xftp://keyhash[:password]@host[:port]",
);

export const pushServiceOption = repeatableOf(
  "ORIGIN",
  parsePushService,
  "One more push service that may be called",
);

export const serviceLimitOptions = {
  maxUploadMb: withDefault("N", count, defaultFileLimits.maxUpload / MB, "The largest file from a visitor"),
  maxDownloadMb: withDefault("N", count, defaultFileLimits.maxDownload / MB, "The largest file to a visitor"),
  fileMbPerHour: withDefault("N", count, defaultFileLimits.bytesPerHour / MB, "Both ways, for one address"),
  maxTransfers: withDefault("N", count, defaultFileLimits.transfers, "File transfers at once"),
  maxTransfersPerIp: withDefault("N", count, defaultFileLimits.transfersPerIp, "The same from one address"),
  maxPushRegistrations: withDefault(
    "N",
    count,
    defaultNotifierLimits.registrations,
    "Conversations with push on",
  ),
  pushRegistrationsPerDay: withDefault(
    "N",
    count,
    defaultNotifierLimits.perAddressPerDay,
    "New ones from one address",
  ),
};

type Chosen = Values<typeof serviceLimitOptions>;

export const fileLimits = (chosen: Chosen): Partial<FileRelayLimits> => ({
  maxUpload: chosen.maxUploadMb * MB,
  maxDownload: chosen.maxDownloadMb * MB,
  bytesPerHour: chosen.fileMbPerHour * MB,
  transfers: chosen.maxTransfers,
  transfersPerIp: chosen.maxTransfersPerIp,
});

const QUEUES_PER_REGISTRATION = defaultNotifierLimits.queues / defaultNotifierLimits.registrations;

export const pushLimits = (chosen: Chosen): Partial<NotifierLimits> => ({
  registrations: chosen.maxPushRegistrations,
  queues: chosen.maxPushRegistrations * QUEUES_PER_REGISTRATION,
  perAddressPerDay: chosen.pushRegistrationsPerDay,
});
