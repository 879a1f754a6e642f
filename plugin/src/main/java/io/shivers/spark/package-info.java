/**
 * What Spark loads: the plugin, its shuffle manager and its SQL rule, with their settings and
 * start-up checks. The names {@code ShiversPlugin} and {@code ShiversShuffleManager} are public,
 * for use in Spark's configuration. All else is internal and may change in any release.
 */
@NullMarked
package io.shivers.spark;

import org.jspecify.annotations.NullMarked;
