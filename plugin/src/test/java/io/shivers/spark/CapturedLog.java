package io.shivers.spark;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.LogEvent;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.appender.AbstractAppender;
import org.apache.logging.log4j.core.config.LoggerConfig;
import org.apache.logging.log4j.core.config.Property;

/** Collects what the plugin logs while it is open, as "LEVEL message". */
final class CapturedLog extends AbstractAppender implements AutoCloseable {
  private static final String LOGGER = "io.shivers";

  private final LoggerContext context = LoggerContext.getContext(false);
  private final List<String> lines = new CopyOnWriteArrayList<>();

  CapturedLog() {
    super("captured", null, null, false, Property.EMPTY_ARRAY);
    start();
    LoggerConfig logger = new LoggerConfig(LOGGER, Level.INFO, false);
    logger.addAppender(this, null, null);
    context.getConfiguration().addLogger(LOGGER, logger);
    context.updateLoggers();
  }

  List<String> lines() {
    return lines;
  }

  @Override
  public void append(LogEvent event) {
    lines.add(event.getLevel() + " " + event.getMessage().getFormattedMessage());
  }

  @Override
  public void close() {
    context.getConfiguration().removeLogger(LOGGER);
    context.updateLoggers();
  }
}
