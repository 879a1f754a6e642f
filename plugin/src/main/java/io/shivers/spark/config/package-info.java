/** The plugin's features, and the settings that turn each on and off. Start at {@code Switch}. */
@NullMarked
package io.shivers.spark.config;

import org.jspecify.annotations.NullMarked;
