AWSTemplateFormatVersion: "2010-09-09"
Description: Thermoshore's alarms and budget

Parameters:
  Service: {Type: String}
  AlarmEmail: {Type: String}
  MonthlyBudget: {Type: Number}
  DiscoveryHours: {Type: Number}
  NoticeTopicArn: {Type: String}
  DeadLettersName: {Type: String}
  NoticesName: {Type: String}
  SearchesName: {Type: String}
  JobsName: {Type: String}
  Notify: {Type: String}
  Discover: {Type: String}
  Process: {Type: String}
  Invoke: {Type: String}
  Index: {Type: String}

Conditions:
  HasBudget: !Not [!Equals [!Ref MonthlyBudget, 0]]
  TakesNotices: !Not [!Equals [!Ref NoticeTopicArn, none]]
  SendsEmail: !Not [!Equals [!Ref AlarmEmail, ""]]

Resources:
  Topic:
    Type: AWS::SNS::Topic

  Email:
    Type: AWS::SNS::Subscription
    Condition: SendsEmail
    Properties: {TopicArn: !Ref Topic, Protocol: email, Endpoint: !Ref AlarmEmail}

  # NumberOfMessagesSent counts what the handlers send, but not what SQS itself moves there.
  DeadLetters:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Messages were given up on in the last hour. `make dead-letters` shows why.
      AlarmActions: [!Ref Topic]
      OKActions: [!Ref Topic]
      EvaluationPeriods: 4
      DatapointsToAlarm: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      Metrics:
        - {Id: letters, Expression: "sent + IF(DIFF(FILL(depth, 0)) > 0, 1, 0)"}
        - Id: sent
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/SQS, MetricName: NumberOfMessagesSent, Dimensions: [{Name: QueueName, Value: !Ref DeadLettersName}]}
            Period: 900
            Stat: Sum
        - Id: depth
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/SQS, MetricName: ApproximateNumberOfMessagesVisible, Dimensions: [{Name: QueueName, Value: !Ref DeadLettersName}]}
            Period: 900
            Stat: Maximum

  Backlog:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A job has waited three days, and expires after twelve. Raise MaxConcurrency, or `make resume`.
      AlarmActions: [!Ref Topic]
      OKActions: [!Ref Topic]
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !Ref JobsName}]
      Statistic: Maximum
      Period: 3600
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 259200
      TreatMissingData: notBreaching

  SearchBacklog:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A search has waited twelve hours. Raise DiscoveryConcurrency, or `make resume`.
      AlarmActions: [!Ref Topic]
      OKActions: [!Ref Topic]
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !Ref SearchesName}]
      Statistic: Maximum
      Period: 3600
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 43200
      TreatMissingData: notBreaching

  # Missing data would put a new stack in alarm, so these two count the hours for which the schedule
  # ran with AOIs and nothing came. In a sum, metric math takes a missing value for 0.
  DiscoverySilent:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: No catalog search has ended well for a day. `make check` shows why.
      AlarmActions: [!Ref Topic]
      OKActions: [!Ref Topic]
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 16
      TreatMissingData: notBreaching
      Metrics:
        - Id: hours
          Expression: !Sub IF(schedules + searches > schedules, 0, schedules * ${DiscoveryHours})
        - Id: schedules
          ReturnData: false
          MetricStat:
            Metric: {Namespace: Thermoshore, MetricName: Schedules, Dimensions: [{Name: service, Value: !Ref Service}]}
            Period: 86400
            Stat: Sum
        - Id: searches
          ReturnData: false
          MetricStat:
            Metric: {Namespace: Thermoshore, MetricName: Searches, Dimensions: [{Name: service, Value: !Ref Service}]}
            Period: 86400
            Stat: Sum

  NoticesSilent:
    Type: AWS::CloudWatch::Alarm
    Condition: TakesNotices
    Properties:
      AlarmDescription: No notice has come from USGS for a day, so scenes wait for discovery. `make check` tests the subscription.
      AlarmActions: [!Ref Topic]
      OKActions: [!Ref Topic]
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 16
      TreatMissingData: notBreaching
      Metrics:
        - Id: hours
          Expression: !Sub IF(schedules + notices > schedules, 0, schedules * ${DiscoveryHours})
        - Id: schedules
          ReturnData: false
          MetricStat:
            Metric: {Namespace: Thermoshore, MetricName: Schedules, Dimensions: [{Name: service, Value: !Ref Service}]}
            Period: 86400
            Stat: Sum
        - Id: notices
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/SQS, MetricName: NumberOfMessagesSent, Dimensions: [{Name: QueueName, Value: !Ref NoticesName}]}
            Period: 86400
            Stat: Sum

  Throttles:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lambda refused to start a function, which uses up a message's attempts. Lower MaxConcurrency, or raise the account's quota.
      AlarmActions: [!Ref Topic]
      OKActions: [!Ref Topic]
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      Metrics:
        - {Id: throttles, Expression: SUM(METRICS())}
        - Id: notify
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref Notify}]}
            Period: 3600
            Stat: Sum
        - Id: discover
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref Discover}]}
            Period: 3600
            Stat: Sum
        - Id: process
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref Process}]}
            Period: 3600
            Stat: Sum
        - Id: index
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref Index}]}
            Period: 3600
            Stat: Sum

  Errors:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A function crashed, ran out of memory or timed out. See the log group.
      AlarmActions: [!Ref Topic]
      OKActions: [!Ref Topic]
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

  # This replaces the topic's default policy, so it must let the alarms in too.
  BudgetMayPublish:
    Type: AWS::SNS::TopicPolicy
    Condition: HasBudget
    Properties:
      Topics: [!Ref Topic]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: [budgets.amazonaws.com, cloudwatch.amazonaws.com]}
            Action: sns:Publish
            Resource: !Ref Topic
            Condition: {StringEquals: {aws:SourceAccount: !Ref AWS::AccountId}}

  # A filter by tag would match nothing until someone activated the tag in the billing console.
  Budget:
    Type: AWS::Budgets::Budget
    Condition: HasBudget
    DependsOn: BudgetMayPublish
    Properties:
      Budget:
        BudgetType: COST
        TimeUnit: MONTHLY
        BudgetLimit: {Amount: !Ref MonthlyBudget, Unit: USD}
      NotificationsWithSubscribers:
        - Notification: {NotificationType: ACTUAL, ComparisonOperator: GREATER_THAN, Threshold: 100}
          Subscribers: [{SubscriptionType: SNS, Address: !Ref Topic}]
        - Notification: {NotificationType: FORECASTED, ComparisonOperator: GREATER_THAN, Threshold: 100}
          Subscribers: [{SubscriptionType: SNS, Address: !Ref Topic}]

Outputs:
  Topic: {Value: !Ref Topic}
