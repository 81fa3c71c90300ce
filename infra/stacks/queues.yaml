AWSTemplateFormatVersion: "2010-09-09"
Description: Thermoshore's queues and topics

Parameters:
  NoticeTopicArn: {Type: String}
  AlertEmail: {Type: String}

Conditions:
  TakesNotices: !Not [!Equals [!Ref NoticeTopicArn, none]]
  MailsAlerts: !Not [!Equals [!Ref AlertEmail, ""]]

# A visibility time-out is six times its function's time-out, plus any batching window. The
# handlers dead-letter a message themselves, with the cause; maxReceiveCount is the net below that.
Resources:
  DeadLetters:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600
      SqsManagedSseEnabled: true

  Notices:  # to notify
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 1820
      MessageRetentionPeriod: 1036800
      SqsManagedSseEnabled: true
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 14}

  Searches:  # to discover
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 3600
      MessageRetentionPeriod: 1036800
      SqsManagedSseEnabled: true
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 14}

  Jobs:  # to process
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 1800
      MessageRetentionPeriod: 1036800
      SqsManagedSseEnabled: true
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 14}

  Commits:  # to index
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 720
      MessageRetentionPeriod: 1036800
      SqsManagedSseEnabled: true
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 14}

  NoticesPolicy:
    Type: AWS::SQS::QueuePolicy
    Condition: TakesNotices
    Properties:
      Queues: [!Ref Notices]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: sns.amazonaws.com}
            Action: sqs:SendMessage
            Resource: !GetAtt Notices.Arn
            Condition: {ArnEquals: {aws:SourceArn: !Ref NoticeTopicArn}}

  NoticesSubscription:
    Type: AWS::SNS::Subscription
    Condition: TakesNotices
    DependsOn: NoticesPolicy
    Properties:
      TopicArn: !Ref NoticeTopicArn
      Region: !Select [3, !Split [":", !Sub "${NoticeTopicArn}:::"]]  # padded, for "none"
      Protocol: sqs
      Endpoint: !GetAtt Notices.Arn
      # Landsat 8 and 9 with a thermal band, at every level and tier.
      FilterPolicyScope: MessageBody
      FilterPolicy:
        landsat_product_id: [{prefix: LC08_}, {prefix: LC09_}, {prefix: LT08_}, {prefix: LT09_}]

  CommitsPolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref Commits]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: s3.amazonaws.com}
            Action: sqs:SendMessage
            Resource: !GetAtt Commits.Arn
            # S3 checks this policy while it makes the bucket, so the bucket cannot be named here.
            Condition: {StringEquals: {aws:SourceAccount: !Ref AWS::AccountId}}

  ItemTopic:
    Type: AWS::SNS::Topic

  AlertTopic:
    Type: AWS::SNS::Topic
    Properties: {DisplayName: Thermoshore}  # the sender's name in mail

  AlertMail:
    Type: AWS::SNS::Subscription
    Condition: MailsAlerts
    Properties: {TopicArn: !Ref AlertTopic, Protocol: email, Endpoint: !Ref AlertEmail}

Outputs:
  NoticesArn: {Value: !GetAtt Notices.Arn}
  NoticesName: {Value: !GetAtt Notices.QueueName}
  SearchesName: {Value: !GetAtt Searches.QueueName}
  SearchesArn: {Value: !GetAtt Searches.Arn}
  SearchesUrl: {Value: !Ref Searches}
  JobsArn: {Value: !GetAtt Jobs.Arn}
  JobsUrl: {Value: !Ref Jobs}
  JobsName: {Value: !GetAtt Jobs.QueueName}
  CommitsArn: {Value: !GetAtt Commits.Arn}
  CommitsUrl: {Value: !Ref Commits}
  DeadLettersArn: {Value: !GetAtt DeadLetters.Arn}
  DeadLettersUrl: {Value: !Ref DeadLetters}
  DeadLettersName: {Value: !GetAtt DeadLetters.QueueName}
  ItemTopic: {Value: !Ref ItemTopic}
  AlertTopic: {Value: !Ref AlertTopic}
  AlertTopicName: {Value: !GetAtt AlertTopic.TopicName}
