/** Annotations that every other package may use. It needs only the JDK. */
@NullMarked
package io.shivers.annotation;

import org.jspecify.annotations.NullMarked;
