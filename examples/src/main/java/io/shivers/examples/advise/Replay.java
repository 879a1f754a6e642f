package io.shivers.examples.advise;

import com.fasterxml.jackson.databind.JsonNode;
import io.shivers.examples.Installation;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Follows one application's events. It holds details only of the queries and stages that are
 * running at that point of the log.
 */
final class Replay {
  private static final int MIN_QUERIES = 500;
  private static final int STAGES = 10;

  /** A SQL execution, or a job outside any. */
  private record Query(Part part, SqlPlan plan, long rootExecution) {}

  private record Running(Query query, Stage stage) {}

  /** A job, with the purpose of the shuffle that each of its stages writes. */
  private record Job(Query query, boolean isSql, Map<Integer, Stage.Shuffle> stages) {}

  private final Map<Long, Query> executions = new HashMap<>();
  private final Map<Integer, Job> jobs = new LinkedHashMap<>();

  private final Map<String, Running> running = new HashMap<>();
  private final int queries;
  private Part whole;
  private String sparkVersion = "";
  private boolean isPluginOn;
  private boolean hasOtherManager;
  private boolean hasEnded;

  /** Starts an application that goes by its log's name until it tells its own. */
  Replay(String logName, int queries) {
    this.queries = queries;
    this.whole = new Part("", Words.brief(logName), Math.max(MIN_QUERIES, queries));
  }

  void accept(String type, JsonNode event) {
    switch (type) {
      case "SparkListenerLogStart" ->
          sparkVersion = Words.brief(event.path("Spark Version").asText());
      case "SparkListenerEnvironmentUpdate" -> configure(event.path("Spark Properties"));
      case "SparkListenerApplicationStart" -> start(event);
      case "SparkListenerApplicationEnd" -> hasEnded = true;
      case "SparkListenerSQLExecutionStart" -> startExecution(event);
      case "SparkListenerSQLAdaptiveExecutionUpdate" -> updatePlan(event);
      case "SparkListenerSQLExecutionEnd" ->
          finish(executions.remove(event.path("executionId").asLong()));
      case "SparkListenerJobStart" -> startJob(event);
      case "SparkListenerJobEnd" -> finishJob(jobs.remove(event.path("Job ID").asInt()));
      case "SparkListenerStageSubmitted" -> startStage(event.path("Stage Info"));
      case "SparkListenerStageCompleted" ->
          finishStage(running.remove(attempt(event.path("Stage Info"))));
      case "SparkListenerTaskEnd" -> addTask(event);
      default -> {}
    }
  }

  boolean hasEnded() {
    return hasEnded;
  }

  /** Ends whatever is still running, and returns the application. */
  Application finish() {
    jobs.values().forEach(this::finishJob);
    executions.values().forEach(this::finish);
    whole.keepBest(queries);
    return new Application(
        whole, sparkVersion, isPluginOn || !whole.totals.found(Totals.Kind.ON_SHIVERS).isEmpty());
  }

  private void configure(JsonNode settings) {
    isPluginOn =
        settings.path("spark.plugins").asText().contains(Installation.PLUGIN_CLASS)
            && !settings.path("spark.shuffle.sort.impl").asText().strip().equalsIgnoreCase("spark");
    hasOtherManager =
        !settings
            .path("spark.shuffle.manager")
            .asText("sort")
            .matches("(?i)(tungsten-)?sort|.*\\.(sort\\.Sort|Shivers)ShuffleManager");
  }

  private void start(JsonNode event) {
    String attempt =
        event.has("App Attempt ID") ? ", attempt " + event.path("App Attempt ID").asText() : "";
    whole =
        new Part(
            Words.brief(event.path("App ID").asText() + attempt),
            Words.brief(event.path("App Name").asText()),
            Math.max(MIN_QUERIES, queries));
  }

  private void startExecution(JsonNode event) {
    long id = event.path("executionId").asLong();
    Part part = new Part("SQL " + id, Words.brief(event.path("description").asText()), STAGES);
    executions.put(id, new Query(part, new SqlPlan(), event.path("rootExecutionId").asLong(id)));
    updatePlan(event);
  }

  private void updatePlan(JsonNode event) {
    Query query = executions.get(event.path("executionId").asLong());
    if (query != null) {
      query.plan().update(event.path("sparkPlanInfo"));
    }
  }

  private void startJob(JsonNode event) {
    int id = event.path("Job ID").asInt();
    JsonNode properties = event.path("Properties");
    TreeMap<Integer, JsonNode> stages = new TreeMap<>();
    event.path("Stage Infos").forEach(stage -> stages.put(stage.path("Stage ID").asInt(), stage));
    Query query = executions.get(properties.path("spark.sql.execution.id").asLong(-1));
    boolean isSql = query != null;
    if (query == null) {
      String action =
          stages.isEmpty() ? "" : stages.lastEntry().getValue().path("Stage Name").asText();
      String name = properties.path("spark.job.description").asText(action);
      query = new Query(new Part("job " + id, Words.brief(name), STAGES), new SqlPlan(), -1);
    }
    Map<Integer, Stage.Shuffle> writes = new HashMap<>();
    // A stage has a greater id than those that it reads.
    stages.forEach(
        (stageId, stage) -> {
          writes.put(stageId, Stage.Shuffle.OTHER);
          stage
              .path("Parent IDs")
              .forEach(parent -> writes.replace(parent.asInt(), Stage.Shuffle.readBy(stage)));
        });
    jobs.put(id, new Job(query, isSql, writes));
  }

  /** As in Spark's scheduler, a stage belongs to the oldest job that needs it. */
  private void startStage(JsonNode info) {
    for (Job job : jobs.values()) {
      Stage.Shuffle writes = job.stages().get(info.path("Stage ID").asInt());
      if (writes != null) {
        running.put(attempt(info), new Running(job.query(), new Stage(info, writes)));
        return;
      }
    }
  }

  private void addTask(JsonNode task) {
    Running run = running.get(attempt(task));
    if (run != null) {
      // A nested execution, such as a stream's foreachBatch, also runs nodes of the outer one.
      Query root = executions.getOrDefault(run.query().rootExecution(), run.query());
      run.stage()
          .addTask(
              task,
              id -> {
                SqlPlan.Metric own = run.query().plan().metric(id);
                return own == null ? root.plan().metric(id) : own;
              });
    }
  }

  private static String attempt(JsonNode event) {
    return event.path("Stage ID").asInt() + "." + event.path("Stage Attempt ID").asInt();
  }

  private void finishStage(@Nullable Running run) {
    if (run != null) {
      run.stage().finish(hasOtherManager);
      Part part = new Part("stage " + run.stage().id, run.stage().operators(), 0);
      part.totals.add(run.stage().totals);
      run.query().part().add(part.name, part);
    }
  }

  private void finishJob(@Nullable Job job) {
    if (job != null && !job.isSql()) {
      finish(job.query());
    }
  }

  private void finish(@Nullable Query query) {
    if (query == null) {
      return;
    }
    for (Iterator<Running> runs = running.values().iterator(); runs.hasNext(); ) {
      Running run = runs.next();
      if (run.query().equals(query)) {
        finishStage(run);
        runs.remove();
      }
    }
    Part part = query.part();
    query.plan().kept().forEach(finding -> part.totals.add(finding, 1));
    whole.add(List.of(part.name, query.plan().shape()), part);
  }
}
