/** What a sorter knows of its task: the settings that it obeys, and the metrics that it reports. */
@NullMarked
package io.shivers.external.task;

import org.jspecify.annotations.NullMarked;
