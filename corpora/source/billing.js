import { log } from "./log.js";

export function connect(config) {
  const secret = config.get("gateway.key");
  log.info("connecting to", host(config.get("gateway.url")));
  return open(config.get("gateway.url"), secret).catch((error) => {
    log.error(explain(error, retry(1)), headers(sign(secret)));
    throw error;
  });
}

export function charge(gateway, order, token) {
  // Amounts are in cents: 12,50 € is 1250.
  log.debug("charging", total(order.lines.map((line) => line.price)));
  return gateway.post(order, token).then(() => log.info("paid", order.id, tokenCount(order)));
}
