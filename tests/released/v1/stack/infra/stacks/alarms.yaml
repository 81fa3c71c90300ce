AWSTemplateFormatVersion: "2010-09-09"
Description: Thermoshore's alarms

Parameters:
  Service: {Type: String}
  AlarmEmail: {Type: String}
  DeadLettersName: {Type: String}
  JobsName: {Type: String}
  Notify: {Type: String}
  Discover: {Type: String}
  Process: {Type: String}
  Invoke: {Type: String}
  Index: {Type: String}

Conditions:
  SendsEmail: !Not [!Equals [!Ref AlarmEmail, ""]]

Resources:
  Topic:
    Type: AWS::SNS::Topic

  Email:
    Type: AWS::SNS::Subscription
    Condition: SendsEmail
    Properties: {TopicArn: !Ref Topic, Protocol: email, Endpoint: !Ref AlarmEmail}

  DeadLetters:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Messages were given up on. `make dead-letters` shows why.
      AlarmActions: [!Ref Topic]
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !Ref DeadLettersName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching

  Backlog:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A job has waited three days, and expires after twelve. Raise MaxConcurrency.
      AlarmActions: [!Ref Topic]
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !Ref JobsName}]
      Statistic: Maximum
      Period: 3600
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 259200
      TreatMissingData: notBreaching

  DiscoverySilent:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: No catalog search has ended well for a day, or no AOI is configured.
      AlarmActions: [!Ref Topic]
      Namespace: Thermoshore
      MetricName: Searches
      Dimensions: [{Name: service, Value: !Ref Service}]
      Statistic: Sum
      Period: 3600
      EvaluationPeriods: 24
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching

  Errors:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A function crashed, ran out of memory or timed out. See the log group.
      AlarmActions: [!Ref Topic]
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      Metrics:
        - {Id: errors, Expression: SUM(METRICS())}
        - Id: notify
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Notify}]}
            Period: 900
            Stat: Sum
        - Id: discover
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Discover}]}
            Period: 900
            Stat: Sum
        - Id: process
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Process}]}
            Period: 900
            Stat: Sum
        - Id: invoke
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Invoke}]}
            Period: 900
            Stat: Sum
        - Id: index
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref Index}]}
            Period: 900
            Stat: Sum

Outputs:
  Topic: {Value: !Ref Topic}
