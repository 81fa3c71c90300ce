AWSTemplateFormatVersion: "2010-09-09"
Description: Thermoshore's dashboard

Parameters:
  Service: {Type: String}
  Logs: {Type: String}
  DeadLettersName: {Type: String}
  SearchesName: {Type: String}
  JobsName: {Type: String}
  AlertTopicName: {Type: String}
  Process: {Type: String}

Resources:
  Board:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      # Dashboards are global, and a stack's name is unique only in its region.
      DashboardName: !Sub ${Service}-${AWS::Region}
      DashboardBody: !Sub |
        {"start": "-P7D", "widgets": [
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Scenes coming in", "region": "${AWS::Region}", "period": 3600, "stat": "Sum",
            "metrics": [
              ["Thermoshore", "Notices", "service", "${Service}"],
              ["Thermoshore", "Searches", "service", "${Service}"],
              ["Thermoshore", "JobsQueued", "service", "${Service}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Jobs", "region": "${AWS::Region}", "period": 3600, "stat": "Sum",
            "metrics": [
              ["Thermoshore", "Published", "service", "${Service}"],
              ["Thermoshore", "Unchanged", "service", "${Service}"],
              ["Thermoshore", "Skipped", "service", "${Service}"],
              ["Thermoshore", "Failed", "service", "${Service}"],
              ["Thermoshore", "Announced", "service", "${Service}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Faults", "region": "${AWS::Region}", "period": 3600, "stat": "Sum",
            "metrics": [
              ["Thermoshore", "Retries", "service", "${Service}"],
              ["Thermoshore", "DeadLetters", "service", "${Service}"],
              ["AWS/Lambda", "Errors", "FunctionName", "${Process}", {"label": "process: Errors"}],
              ["AWS/Lambda", "Throttles", "FunctionName", "${Process}", {"label": "process: Throttles"}]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Messages waiting", "region": "${AWS::Region}", "period": 3600, "stat": "Maximum",
            "metrics": [
              ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${SearchesName}", {"label": "searches"}],
              ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${JobsName}", {"label": "jobs"}],
              ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${DeadLettersName}", {"label": "dead letters"}]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Longest wait, seconds", "region": "${AWS::Region}", "period": 3600, "stat": "Maximum",
            "metrics": [
              ["AWS/SQS", "ApproximateAgeOfOldestMessage", "QueueName", "${SearchesName}", {"label": "searches"}],
              ["AWS/SQS", "ApproximateAgeOfOldestMessage", "QueueName", "${JobsName}", {"label": "jobs"}]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Longest job, milliseconds", "region": "${AWS::Region}", "period": 3600, "stat": "Maximum",
            "metrics": [
              ["AWS/Lambda", "Duration", "FunctionName", "${Process}"]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Alerts", "region": "${AWS::Region}", "period": 3600, "stat": "Sum",
            "metrics": [
              ["Thermoshore", "Alerts", "service", "${Service}"],
              ["AWS/SNS", "NumberOfNotificationsDelivered", "TopicName", "${AlertTopicName}", {"label": "delivered"}],
              ["AWS/SNS", "NumberOfNotificationsFailed", "TopicName", "${AlertTopicName}", {"label": "not delivered"}]]}},
          {"type": "log", "width": 16, "height": 6, "properties": {
            "title": "Dead letters", "region": "${AWS::Region}", "view": "table",
            "query": "SOURCE '${Logs}' | filter message = 'dead letter' | fields @timestamp, function_name, cause | sort @timestamp desc | limit 20"}}
        ]}

Outputs:
  Url:
    Value: !Sub https://${AWS::Region}.console.aws.amazon.com/cloudwatch/home?region=${AWS::Region}#dashboards:name=${Board}
