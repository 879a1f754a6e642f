package io.shivers.examples.advise;

/**
 * What one application's log shows.
 *
 * @param usesPlugin if so, its estimates mean nothing
 */
record Application(Part whole, String sparkVersion, boolean usesPlugin) {}
