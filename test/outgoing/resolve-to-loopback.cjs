// Preloaded into commands under test, so that a name which is not proxied leads to this machine and to no name server.
const dns = require("node:dns");

const { lookup } = dns;
dns.lookup = (_name, ...rest) => lookup("127.0.0.1", ...rest);
